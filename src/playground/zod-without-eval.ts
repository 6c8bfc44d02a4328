/**
 * Import this before any schema. Zod otherwise tries `new Function` to see whether it may compile
 * its checks, and the browser reports that as a breach of the content security policy.
 */
import { z } from "zod";

z.config({ jitless: true });
