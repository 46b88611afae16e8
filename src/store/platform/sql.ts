type Value = string | number | null;

export interface Sql {
  text: string;
  values: Value[];
  /** It writes, but nothing that would matter if the caller turned out to have no right to. */
  harmless?: boolean;
}

/** A statement whose values are always bound, never spliced. A value may be another `sql` fragment. */
export function sql(strings: TemplateStringsArray, ...parts: (Value | Sql)[]): Sql {
  let text = strings[0] ?? "";
  const values: Value[] = [];
  parts.forEach((part, index) => {
    const fragment = typeof part === "object" && part !== null ? part : { text: "?", values: [part] };
    text += fragment.text + strings[index + 1];
    values.push(...fragment.values);
  });
  return { text, values };
}

/** A list as a table with the column `value`. It is one parameter however long, where D1 allows only 100. */
export function each(list: readonly unknown[]): Sql {
  return sql`json_each(${JSON.stringify(list)})`;
}

/** Rolls its batch back unless the condition holds. An UPDATE that matches no row would not. */
export function guard(condition: Sql): Sql {
  return sql`INSERT INTO guards SELECT 0 WHERE (${condition}) IS NOT TRUE`;
}
