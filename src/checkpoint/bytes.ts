export function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(totalLength(parts));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** The same bytes in fresh chunks of `size`, made one at a time. Only the last may be shorter. */
export function* rechunk(parts: readonly Uint8Array[], size: number): Generator<Uint8Array<ArrayBuffer>> {
  let pending: Uint8Array[] = [];
  let room = size;
  for (let part of parts) {
    while (part.length >= room) {
      yield concat([...pending, part.subarray(0, room)]);
      part = part.subarray(room);
      pending = [];
      room = size;
    }
    pending.push(part);
    room -= part.length;
  }
  if (room < size) yield concat(pending);
}

/** Sets a property whose key was read from a file. Assigning to `__proto__` would set the prototype. */
export function setOwn(record: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== "__proto__") record[key] = value;
  else Object.defineProperty(record, key, { value, enumerable: true, writable: true, configurable: true });
}
