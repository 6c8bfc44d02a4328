/** The most that a problem may ask for. */
export interface Limits {
  /** Of its JSON text. */
  bodyBytes: number;
  variables: number;
  /** Constraint rows. */
  rows: number;
  /** Levels of brackets and operators within an expression. */
  nesting: number;
  /** In one expression, whose syntax tree is held whole. */
  tokens: number;
  /** Scalar values in the expanded expressions. */
  slots: number;
  /** Operands of those values, and the entries of any one array. */
  edges: number;
  /** Of steps to follow labels. Past it labels are dropped, so it must not be lowered for a trial, as the sizes may. */
  labelSteps: number;
  /** Of compiling, in nominal nanoseconds. */
  work: number;
  /** Of solving, by an estimate from the sizes. */
  memoryBytes: number;
}

/** These keep a compiled problem and its solver within an isolate's 128 MB. */
export const WORKER_LIMITS: Limits = {
  bodyBytes: 6 * 2 ** 20,
  variables: 50_000,
  rows: 100_000,
  nesting: 120,
  tokens: 600_000,
  slots: 800_000,
  edges: 1_600_000,
  labelSteps: 1_600_000,
  work: 1e9,
  memoryBytes: 85e6,
};

/** The tape's indices are 32-bit integers, and a slot may be a variable, a constant or a computed value. */
const MOST_GROWTH = 250;

/**
 * The limits outside an isolate, from the caller's limits on text and memory. The sizes are the Worker's, grown
 * in proportion to the memory. They never shrink: a small allowance is enforced by the estimate, which names it.
 */
export function localLimits({
  bodyBytes = 64 * 2 ** 20,
  memoryBytes = 1e9,
}: Partial<Pick<Limits, "bodyBytes" | "memoryBytes">> = {}): Limits {
  const growth = Math.min(MOST_GROWTH, Math.max(1, Math.round(memoryBytes / WORKER_LIMITS.memoryBytes)));
  const { variables, rows, nesting, tokens, slots, edges, labelSteps, work } = WORKER_LIMITS;
  return {
    bodyBytes,
    variables: growth * variables,
    rows: growth * rows,
    nesting,
    tokens: growth * tokens,
    slots: growth * slots,
    edges: growth * edges,
    labelSteps: growth * labelSteps,
    work: growth * work,
    memoryBytes,
  };
}

/** The defaults of the library and the command. */
export const LOCAL_LIMITS: Limits = localLimits();
