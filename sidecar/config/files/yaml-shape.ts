// What a YAML document may hold.

/** A reader of a value's text, or the shape of what it nests. */
export type Field =
  Shape | NamedEntries | ListOf | Lines | Demanding | OrNone | ((text: string) => unknown);

/** The keys that a mapping may have. */
export interface Shape {
  [key: string]: Field;
}

/** A mapping whose keys the user chooses, and whose values all have one shape. It gives a `Map`. */
export class NamedEntries {
  constructor(
    readonly readName: (text: string) => string,
    readonly shape: Shape,
  ) {}
}

/** A list of at least one item. */
export class ListOf {
  constructor(
    readonly item: Field,
    readonly maxItems: number,
  ) {}
}

/** A mapping that must have some of its keys: at least one from each group. */
export class Demanding {
  constructor(
    readonly shape: Shape,
    readonly requiredGroups: string[][],
  ) {}
}

/** A field that may also be the word `none`, which gives its key the value undefined. */
export class OrNone {
  constructor(readonly field: Field) {}
}

/** One value or a list of them, which the reader gets together, one on each line. */
export class Lines {
  constructor(readonly read: (text: string) => unknown) {}
}
