// 5,000 transfers between 500 accounts, the same on every run.
export const [TASKS, TRANSFERS, ACCOUNTS, OPENING] = [50, 5000, 500, 1000];

export function seededTransfers() {
  let state = 1;
  const below = (bound) => (state = (state * 48_271) % 2_147_483_647) % bound;
  return Array.from({ length: TRANSFERS }, () => {
    const from = below(ACCOUNTS);
    return { from, to: (from + 1 + below(ACCOUNTS - 1)) % ACCOUNTS, amount: 1 + below(50) };
  });
}

/** The balance of each account after these transfers. */
export function balancesAfter(transfers) {
  const balances = Array.from({ length: ACCOUNTS }, () => OPENING);
  for (const { from, to, amount } of transfers) {
    balances[from] -= amount;
    balances[to] += amount;
  }
  return balances;
}
