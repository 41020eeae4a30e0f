export interface Flag<Value> {
  placeholder: string;
  help: string;
  defaultText?: string;
  /** Its flags, or the items of a list in the file, reach `read` together, one on each line. */
  isRepeatable?: boolean;
  read: (text: string) => Value;
}
