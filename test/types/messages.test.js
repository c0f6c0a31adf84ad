// The text of the commonest compile errors: each must be short, and name the mistake.
import test from 'ava';
import { compile, STRICT_LOADING } from './compile.js';

const LONGEST = 600;
const ADVICE = '"load it first, with a query option or load()"';

const MODELS = `import * as a from '@aludel/preset-orm';
class User extends a.model('users', { id: a.integer().primaryKey(), name: a.text(), bio: a.text(), rank: a.computed(a.integer()), orders: a.hasMany(() => Order) }, { deferred: ['bio'] }) {}
class Order extends a.model('orders', { id: a.integer().primaryKey(), user: a.belongsTo(() => User) }) {}
declare const session: a.Session, user: User, order: Order;`;

const mistakes = [
  ['user.orders.length;', `Property 'length' does not exist on type 'NotLoadedArray<Order, ${ADVICE}>'.`],
  ['order.user?.name;', `Property 'name' does not exist on type 'NotLoaded<${ADVICE}>'.`],
  ['user.bio.trim();', `Property 'trim' does not exist on type 'NotLoaded<${ADVICE}>'.`],
  [
    'session.query(User).options(a.joinedLoad(Order.c.user));',
    `parameter of type '"This option is for 'user' of another class than the query selects"'.`,
  ],
  [
    'session.query(User).options(a.joinedLoad(User.c.orders), a.undefer(User.c.bio), a.lazyLoad(Order.c.user));',
    `parameter of type '"This option is for 'user' of another class than the query selects"'.`,
  ],
  [
    'a.selectinLoad(User.c.orders, a.joinedLoad(User.c.orders));',
    `parameter of type '"This option is for 'orders' of another class than what 'orders' leads to"'.`,
  ],
  ['a.joinedLoad(User.c.name);', `parameter of type '"'name' is a column, and a loader takes a relationship"'.`],
  ['a.joinedLoad(User.c.ordres);', "Did you mean 'orders'?"],
  ["a.assertLoaded(user, 'orders.usr');", `parameter of type '"There is no attribute 'usr'"'.`],
  [
    "type Wrong = a.Loaded<User, 'orders.usr'>;",
    `does not satisfy the constraint 'string & WrongPath<"There is no attribute 'usr'">'.`,
  ],
  ["a.assertLoaded(user, 'name.length');", `type '"'name' is a column, so no path leads on from it"'.`],
  ["a.assertLoaded(user, 'toJSON');", `type '"'toJSON' is a method, and no attribute"'.`],
  ["a.load(user, 'ordres');", `parameter of type '"There is no attribute 'ordres'"'.`],
  ["a.load([user], 'orders.user');", `parameter of type '"load() takes one attribute, and no path"'.`],
  [
    "class Note extends a.model('notes', { user: a.belongsTo(() => User, { backPopulates: 'ntoes' }) }) {}",
    `"backPopulates names 'ntoes', which is no relationship of the other class"`,
  ],
  ["session.get(User, 'one');", `Argument of type '"one"' is not assignable to parameter of type 'number | `],
  ['user.rank = 1;', "Cannot assign to 'rank' because it is a read-only property."],
  ["new User({ name: 'ed', bio: '', nmae: 'ed' });", "'nmae' does not exist in type"],
];

const compiled = compile({
  'options.ts': STRICT_LOADING,
  'app.ts': [MODELS, ...mistakes.map(([source]) => source)].join('\n'),
});

for (const [index, [source, expected]] of mistakes.entries()) {
  test(`the error for ${source}`, async (t) => {
    const line = MODELS.split('\n').length + index + 1;
    const errors = (await compiled).errors.filter((error) => error.startsWith(`app.ts(${line},`));
    t.is(errors.length, 1, errors.join('\n'));
    t.true(errors[0].includes(expected), errors[0]);
    t.true(errors[0].length <= LONGEST, errors[0]);
  });
}
