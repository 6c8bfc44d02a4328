/** The limits on a problem that is solved in this process. */
import { z } from "zod";
import type { Bounded } from "../library/limits.ts";

export const SIZE_FLAGS = { maxText: z.number().positive(), maxMemory: z.number().positive() };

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
