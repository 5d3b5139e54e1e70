/** A config or command line is wrong. Nothing was started. The message says where, and why. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

/** A stack could not be set up or reached, or its run ended before all members were ready. */
export class StackError extends Error {
  override readonly name = 'StackError';
  /** What `brood up` would exit with. */
  readonly code: number;

  /** 125 stands for a failure of brood itself. */
  constructor(message: string, code = 125, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
