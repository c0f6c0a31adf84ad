import * as aludel from '@aludel/preset-orm';
import test from 'ava';

const { AludelError } = aludel;

test("an error's name survives a minifier, and an application's subclass has its own", (t) => {
  const classes = Object.entries(aludel).filter(
    ([, value]) => value === AludelError || value?.prototype instanceof AludelError,
  );
  t.true(classes.length > 15);
  for (const [name, ErrorClass] of classes) {
    Object.defineProperty(ErrorClass, 'name', { value: 'e' });
    t.is(new ErrorClass('CODE', 'message').name, name);
  }
  class QuotaError extends AludelError {}
  t.is(new QuotaError('QUOTA', 'message').name, 'QuotaError');
});
