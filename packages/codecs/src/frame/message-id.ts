/** As much of a DBC message as lets it stand for its id. */
export interface MessageId {
  readonly name: string;
  readonly id: number;
  readonly extended: boolean;
  readonly fd: boolean;
  readonly brs: boolean;
  readonly signals: readonly unknown[];
}

export function isMessageId(value: unknown): value is MessageId {
  const { id, name, signals } = (value ?? {}) as Partial<MessageId>;
  return typeof id === 'number' && typeof name === 'string' && Array.isArray(signals);
}
