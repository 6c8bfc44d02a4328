/** What a person is working on: the editor's text, and the tables that it may read. */
export interface Draft {
  text: string;
  /** File name to contents. */
  files: ReadonlyMap<string, Uint8Array>;
}

/** A problem as it is sent to the server, which may yet refuse it. */
export type ProblemBody = Record<string, unknown>;
