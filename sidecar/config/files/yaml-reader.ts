import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  type Document,
  type YAMLError,
  visit,
} from 'yaml';
import { closestName } from '../values/spelling.js';
import {
  Demanding,
  Lines,
  ListOf,
  NamedEntries,
  OrNone,
  type Field,
  type Shape,
} from './yaml-shape.js';

export { NamedEntries, type Shape };

function describeSyntaxError({ code, message }: YAMLError): string {
  if (code === 'MULTIPLE_DOCS') return 'a second document starts here; the file takes only one';
  if (code === 'DUPLICATE_KEY') return 'this key is given twice';
  if (code === 'NON_STRING_KEY') return 'a key must be plain text; put it in quotes';
  return `not valid YAML: ${message}`;
}

/** Text copied from a web page has no-break spaces where YAML needs plain ones. */
function withPlainSpaces(text: string): string {
  const beside =
    /(?<=^|[:,{[-])[ \u00a0\u202f]+|(?<![ \u00a0\u202f])[ \u00a0\u202f]+(?=[#}\]]|$)/gm;
  return text.replace(beside, (spacing) => ' '.repeat(spacing.length));
}

function subjectOf(prefix: string): string {
  return prefix === '' ? 'the file' : prefix.slice(0, -1);
}

function describeUnknownKey(key: string, prefix: string, shape: Shape): string {
  const known = Object.keys(shape);
  const meant = closestName(key, known);
  const advice =
    meant === undefined ? `known here: ${known.join(', ')}` : `did you mean "${prefix}${meant}"?`;
  return `unknown setting "${prefix}${key}"; ${advice}`;
}

/** Reads a YAML document of a known shape. Every error starts with `file:line:`. */
export class YamlReader {
  readonly #file: string;
  readonly #lines = new LineCounter();
  readonly #document: Document;

  constructor(file: string, written: string) {
    const text = withPlainSpaces(written);
    this.#file = file;
    this.#document = parseDocument(text, {
      lineCounter: this.#lines,
      prettyErrors: false,
      // Otherwise the tenants 007 and 7 would be one key.
      stringKeys: true,
    });
    const [error] = this.#document.errors;
    if (error !== undefined) {
      // What is left unclosed is reported at the very end, past the last line that has text.
      const offset = Math.min(error.pos[0], text.trimEnd().length);
      throw this.#errorAt(offset, describeSyntaxError(error));
    }
    this.#refuseSplitNumbers(text);
  }

  /** YAML reads `{ quota: 2,5GB }` as a quota of 2, and a key. */
  #refuseSplitNumbers(text: string): void {
    visit(this.#document, {
      Scalar: (_, node) => {
        const [start = 0, end = 0] = node.range ?? [];
        const rest = /^\d(,\d[^:,}\]\n]*)[,}\]\n]/.exec(text.slice(end - 1, end + 40))?.[1];
        if (rest === undefined) return;
        const value = (text.slice(start, end) + rest).trim();
        throw this.#errorAt(start, `in brackets a comma ends a value; put "${value}" in quotes`);
      },
    });
  }

  /** A key with no value is left out, as if it were not there. */
  read(shape: Shape | Demanding): Record<string, unknown> {
    const root = this.#resolve(this.#document.contents);
    if (shape instanceof Demanding) return this.#readDemanding(root, shape, '');
    return root === undefined ? {} : this.#readMapping(root, shape, '');
  }

  #readField(node: unknown, field: Field, name: string): unknown {
    if (typeof field === 'function') return this.#readScalar(node, field, name);
    if (field instanceof OrNone) {
      const isNone = isScalar(node) && /^\s*none\s*$/i.test(node.source ?? '');
      return isNone ? undefined : this.#readField(node, field.field, name);
    }
    if (field instanceof NamedEntries) return this.#readEntries(node, field, name);
    if (field instanceof ListOf) return this.#readList(node, field, name);
    if (field instanceof Lines) return this.#readLines(node, field, name);
    if (field instanceof Demanding) return this.#readDemanding(node, field, `${name}.`);
    return this.#readMapping(node, field, `${name}.`);
  }

  #readMapping(node: unknown, shape: Shape, prefix: string): Record<string, unknown> {
    if (!isMap(node)) {
      const subject = subjectOf(prefix);
      const example = `${Object.keys(shape)[0] ?? ''}: ...`;
      throw this.#errorIn(node, `${subject} must hold keys with values, such as "${example}"`);
    }
    const values: Record<string, unknown> = {};
    for (const pair of node.items) {
      const key = String(pair.key);
      const field = Object.hasOwn(shape, key) ? shape[key] : undefined;
      if (field === undefined) {
        throw this.#errorIn(pair.key, describeUnknownKey(key, prefix, shape));
      }
      const value = this.#resolve(pair.value);
      if (value !== undefined) values[key] = this.#readField(value, field, prefix + key);
    }
    return values;
  }

  #readDemanding(node: unknown, { shape, requiredGroups }: Demanding, prefix: string) {
    const values = node === undefined ? {} : this.#readMapping(node, shape, prefix);
    const missing = requiredGroups.find((group) => !group.some((key) => key in values));
    if (missing === undefined) return values;
    throw this.#errorIn(node, `${subjectOf(prefix)} needs "${missing.join('" or "')}"`);
  }

  #readList(node: unknown, { item, maxItems }: ListOf, name: string): unknown[] {
    if (!isSeq(node))
      throw this.#errorIn(node, `${name} must be a list, with "- " before each item`);
    if (node.items.length === 0 || node.items.length > maxItems) {
      throw this.#errorIn(node, `${name} takes 1 to ${maxItems} items, not ${node.items.length}`);
    }
    return node.items.map((each, index) =>
      this.#readField(this.#resolve(each) ?? each, item, `${name}[${index}]`),
    );
  }

  #readLines(node: unknown, { read }: Lines, name: string): unknown {
    const lines: string[] = [];
    const readUpTo = (text: string) => {
      lines.push(text);
      return read(lines.join('\n'));
    };
    // Read anew with each item, so that an error names the line that brought it about.
    const items = isSeq(node) ? node.items.map((each) => this.#resolve(each) ?? each) : [node];
    return items.map((item) => this.#readScalar(item, readUpTo, name)).at(-1);
  }

  #readEntries(node: unknown, { readName, shape }: NamedEntries, name: string) {
    if (!isMap(node)) {
      const example = `NAME: { ${Object.keys(shape)[0] ?? ''}: ... }`;
      throw this.#errorIn(node, `${name} must hold names with settings, such as "${example}"`);
    }
    const entries = new Map<unknown, unknown>();
    for (const pair of node.items) {
      const key = this.#readScalar(pair.key, readName, name);
      const value = this.#resolve(pair.value);
      if (value === undefined) continue;
      entries.set(key, this.#readMapping(value, shape, `${name}.${String(key)}.`));
    }
    return entries;
  }

  #readScalar(node: unknown, read: (text: string) => unknown, name: string): unknown {
    if (!isScalar(node)) throw this.#errorIn(node, `${name} takes a single value`);
    // The source, because YAML would turn a directory named 007 into the number 7.
    const text = (node.source ?? '').trim();
    try {
      if (text.includes('\uFFFD')) throw new Error('this is not UTF-8; save the file as UTF-8');
      if (/^[“”„‘’]/.test(text)) throw new Error(`${text} has curly quotes; use straight ones`);
      return read(text);
    } catch (error) {
      throw this.#errorIn(node, `${name}: ${(error as Error).message}`);
    }
  }

  /** Follows an alias, and gives undefined for null. */
  #resolve(node: unknown): unknown {
    const target = isAlias(node) ? node.resolve(this.#document) : node;
    if (isAlias(node) && target === undefined) {
      throw this.#errorIn(node, `no anchor is named "${node.source}"`);
    }
    return target === null || (isScalar(target) && target.value === null) ? undefined : target;
  }

  #errorIn(node: unknown, cause: string): Error {
    return this.#errorAt(isNode(node) ? (node.range?.[0] ?? 0) : 0, cause);
  }

  #errorAt(offset: number, cause: string): Error {
    return new Error(`${this.#file}:${this.#lines.linePos(offset).line}: ${cause}`);
  }
}
