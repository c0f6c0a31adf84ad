import type { TransformOptions, TransformResult } from 'jiti';
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

/**
 * Text that may be something that Sucrase drops, or leaves for a runtime that lacks it. A match in a comment or a
 * string only costs time.
 */
const NEEDS_BABEL = [/\brequire\s*\(/, /\bimport\s*(\(|\.\s*meta\b)/, /\b(namespace|module)\s+[\w$.]+\s*\{/];
const DECORATOR = /(^|[{(,;}])[ \t]*@[A-Za-z_$]/m;
/** A string, or a constant that is a plain template. The SQL in them often has `@variables`. */
const TEXT = /^const [^\s=]+ = `(?:[^`\\$]|\\.|\$(?!\{))*`;$|'(?:[^'\\\n]|\\.)*'/gms;

function needsBabel(source: string): boolean {
  if (NEEDS_BABEL.some((pattern) => pattern.test(source))) return true;
  return DECORATOR.test(source) && DECORATOR.test(source.replace(TEXT, ''));
}

/** `./a.js` as `./a.ts` if that is the file. jiti finds it too, but only after dozens of other tries for each import. */
function withSourceExtensions(code: string, file: string): string {
  return code.replace(/(?<=\brequire\(['"])(\.\.?\/[^'"\\\n]+)\.js(?=['"]\))/g, (specifier, stem: string) => {
    const path = resolve(dirname(file), stem);
    return existsSync(`${path}.ts`) && !existsSync(`${path}.js`) ? `${stem}.ts` : specifier;
  });
}

/** Runs TypeScript or JavaScript as the module at `file`, and gives its default export. */
export async function evaluate(file: string, source: string): Promise<unknown> {
  const [{ createJiti }, sucrase] = await Promise.all([import('jiti'), import('sucrase')]);
  const settings = { fsCache: false, interopDefault: false };

  function withSucrase({ source: text, filename = file }: TransformOptions): string {
    const { code } = sucrase.transform(text, {
      transforms: ['typescript', 'imports'],
      disableESTransforms: true,
      enableLegacyTypeScriptModuleInterop: true,
    });
    // The source calls no require(), so each call stands for an import. Only jiti's asynchronous import leaves
    // packages to Node; its require() would make a second copy of each.
    return withSourceExtensions(code, filename).replace(/\brequire\(/g, 'await jitiImport(');
  }

  // The time of jiti's own Babel grows with the square of a file's classes: about a minute for 337 models.
  function transform(options: TransformOptions): TransformResult {
    if (options.async && !needsBabel(options.source)) {
      try {
        return { code: withSucrase(options) };
      } catch {
        // Babel either knows the syntax, or reports the mistake with its file and line.
      }
    }
    return { code: createJiti(file, settings).transform(options) };
  }

  const jiti = createJiti(file, { ...settings, transform });
  const exported = (await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true })) as
    { __esModule?: boolean; default?: unknown } | undefined;
  return exported?.__esModule ? exported.default : exported;
}
