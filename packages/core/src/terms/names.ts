export const MAX_NODES = 1024;

/** Names go into logs and terminals as they are, so they hold no space or control character. */
export const NAME_PATTERN = /^(?!__proto__$)[^\s\p{C}]{1,64}$/u;

export const DEFAULT_BUS = 'can0';
