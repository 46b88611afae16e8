/**
 * When changes are lost, a revocation may be among them, so every token and link is suspended. A mark before its hash
 * does that: no secret matches it, in any release, while it can still be listed and revoked.
 */
import { type Sql, sql } from "../platform/sql.ts";

const TABLES = [sql`tokens`, sql`links`];
/** The mark is "!", which sorts before every character of a hash. */
const MARKED = sql`hash >= '!' AND hash < '"'`;

/** A condition, for a look-up that does not go by the hash. */
export const NOT_SUSPENDED = sql`NOT (${MARKED})`;

export const SUSPEND: Sql[] = TABLES.map((table) => sql`UPDATE ${table} SET hash = '!' || hash WHERE ${NOT_SUSPENDED}`);
export const RESUME: Sql[] = TABLES.map((table) => sql`UPDATE ${table} SET hash = substr(hash, 2) WHERE ${MARKED}`);

export const COUNT_SUSPENDED = sql`(SELECT count(*) FROM tokens WHERE ${MARKED})
  + (SELECT count(*) FROM links WHERE ${MARKED} AND issuer IS NULL)`;
