/** What must not depend on how a run was sliced. JSON keeps every bit of a finite number. */
export function essence({ runId, checkpointId, expiresAt, warning, counts: { slices, ...counts }, ...rest }) {
  return { ...rest, counts };
}
