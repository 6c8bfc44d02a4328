/** A binary heap of events by time. An event that is rescheduled is pushed again; the reader skips the old one. */
export class EventQueue {
  size = 0;
  private readonly times: number[] = [];
  private readonly events: number[] = [];

  get nextTime(): number {
    return this.size > 0 ? this.times[0] : Infinity;
  }

  push(time: number, event: number): void {
    const { times, events } = this;
    let at = this.size++;
    while (at > 0) {
      const parent = (at - 1) >> 1;
      if (times[parent] <= time) break;
      times[at] = times[parent];
      events[at] = events[parent];
      at = parent;
    }
    times[at] = time;
    events[at] = event;
  }

  pop(): number {
    const { times, events } = this;
    const first = events[0];
    const size = --this.size;
    const time = times[size];
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && times[child + 1] < times[child]) child++;
      if (times[child] >= time) break;
      times[at] = times[child];
      events[at] = events[child];
      at = child;
    }
    times[at] = time;
    events[at] = events[size];
    return first;
  }
}
