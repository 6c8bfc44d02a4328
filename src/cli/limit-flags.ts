/** The limits on a problem that is solved in this process. */
import type { Bounded } from "../library/limits.ts";

const SIZE = { type: "number", exclusiveMinimum: 0 } as const;

export const SIZE_FLAGS = { maxText: SIZE, maxMemory: SIZE };

export interface LimitFlags {
  /** In MiB. */
  maxText?: number;
  /** In MB. */
  maxMemory?: number;
}

export function limitsIn({ maxText, maxMemory }: LimitFlags): Bounded {
  return {
    limits: { bodyBytes: maxText && Math.ceil(maxText * 2 ** 20), memoryBytes: maxMemory && maxMemory * 1e6 },
  };
}
