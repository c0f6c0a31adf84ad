/**
 * The base of every error that Aludel throws. `code` is stable; the message says what to do.
 *
 * @example
 * if (error instanceof AludelError && error.code === 'NOT_LOADED') await load(user, 'addresses');
 */
export class AludelError extends Error {
  /** The kind of problem, such as `UNIQUE_VIOLATION`. Test this, not the message. */
  readonly code: string;

  static {
    this.prototype.name = 'AludelError';
  }

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    // A minifier renames classes, so ours state their names on their prototypes, as the built-in errors do.
    const { prototype } = new.target;
    this.name = Object.hasOwn(prototype, 'name') ? prototype.name : new.target.name;
    this.code = code;
  }
}
