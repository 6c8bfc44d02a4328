import { test } from "vitest";

export const everyNth = (n) => (_, i) => i % n === 0;

/** As `test.each(cases)`, where `npm test` takes the cases that are `quick` and `npm run test:long` the rest. */
export function sweep(cases, quick) {
  return (name, body) => {
    test.each(cases.filter(quick))(name, body);
    test.each(cases.filter((each, i) => !quick(each, i)))(name, { tags: "long" }, body);
  };
}
