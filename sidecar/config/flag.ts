export interface Flag<Value> {
  placeholder: string;
  help: string;
  defaultText?: string;
  read: (text: string) => Value;
}
