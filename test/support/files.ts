/** Small .nl and MPS files, written for the tests. */

/**
 * An .nl file from its records, which are separated by semicolons. The header counts the `J` and `G`
 * entries; `header` replaces lines of it, by their number from 1.
 */
export function nl([variables, rows, objectives, defined = 0], records, header = {}) {
  const lines = records.split(";").map((record) => record.trim());
  const entries = (letter) =>
    lines.reduce((sum, line) => sum + (line[0] === letter ? Number(line.split(" ")[1]) : 0), 0);
  const usual = [
    "g3 1 1 0\t# problem test",
    ` ${variables} ${rows} ${objectives} 0 0`,
    ` ${rows} ${objectives}`,
    " 0 0",
    ` ${rows && variables} ${variables} ${rows && variables}`,
    " 0 0 0 1",
    " 0 0 0 0 0",
    ` ${entries("J")} ${entries("G")}`,
    " 0 0",
    ` ${defined} 0 0 0 0`,
  ];
  return `${[...usual.map((line, i) => header[i + 1] ?? line), ...lines].join("\n")}\n`;
}

/** The same file in binary. */
export function toBinary(text, littleEndian = true) {
  const lines = text.trimEnd().split("\n");
  const header = lines.slice(0, 10).with(5, ` 0 0 ${littleEndian ? 1 : 2} 1`);
  const ascii = (word) => Array.from(word, (character) => character.charCodeAt(0));
  const bytes = ascii(`b${header.join("\n").slice(1)}\n`);
  const WRITERS = { i: ["setInt32", 4], h: ["setInt16", 2], d: ["setFloat64", 8] };
  const put = (type, word) => {
    if (type === "w") return put("i", word.length) && bytes.push(...ascii(word));
    const [method, size] = WRITERS[type];
    const view = new DataView(new ArrayBuffer(size));
    view[method](0, Number(word), littleEndian);
    return bytes.push(...new Uint8Array(view.buffer));
  };
  let segment = "";
  for (const line of lines.slice(10)) {
    const letter = /^[a-z]/i.exec(line)?.[0] ?? "";
    const words = line.slice(letter.length).split(" ").filter(Boolean);
    if (letter) segment = letter === "S" && Number(words[0]) < 4 ? "whole" : letter;
    const isLimit = !letter && "rb".includes(segment);
    bytes.push(...ascii(isLimit ? words.shift() : letter));
    const types = isLimit
      ? "dd"
      : letter
        ? ({ n: "d", s: "h", S: "iiw", F: "iiiw" }[letter] ?? "iii")
        : segment === "whole"
          ? "ii"
          : "id";
    for (const [i, word] of words.entries()) put(types[i], word);
  }
  return Uint8Array.from(bytes);
}

/**
 * The largest rectangle with a diagonal of at most 5 and a first side of at most 3: 3 × 4. With the limits
 * r = 25 and u = 3, the area u √(r − u²) has the slopes 3/8 in r and 7/4 in u.
 */
export const RECTANGLE = nl(
  [2, 1, 1],
  "C0; o0; o5; v0; n2; o5; v1; n2; O0 1; o2; v0; v1; x2; 0 1; 1 1; r; 1 25; b; 0 0 3; 2 0; k1; 1; J0 2; 0 0; 1 0; G0 2; 0 0; 1 0",
);

/** Rosenbrock's function, which takes many iterations to reach (1, 1). */
export const BANANA = nl(
  [2, 0, 1],
  "O0 0; o0; o2; n100; o5; o1; v1; o5; v0; n2; n2; o5; o1; n1; v0; n2; x2; 0 -1.2; 1 1; b; 3; 3; k1; 0; G0 2; 0 0; 1 0",
);

/** The optimum is 2 chairs and 6 tables, for 36 + 4. An hour of finishing is worth 1, and one of joinery 1.5. */
export const WORKSHOP = `NAME          WORKSHOP
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  JOINERY
 L  FINISH
COLUMNS
    CHAIRS    PROFIT             3.0   FINISH             3.0
    TABLES    PROFIT             5.0   JOINERY            2.0
    TABLES    FINISH             2.0
RHS
    RHS       JOINERY           12.0   FINISH            18.0
    RHS       PROFIT            -4.0
BOUNDS
 UP BND       CHAIRS             4.0
ENDATA
`;

/** WORKSHOP's problem as an LP file. */
export const WORKSHOP_LP = `\\ Problem: workshop
Maximize
 profit: 3 CHAIRS + 5 TABLES + 4
Subject To
 JOINERY: 2 TABLES <= 12
 FINISH: 3 CHAIRS + 2 TABLES <= 18
Bounds
 0 <= CHAIRS <= 4
End
`;

/** Every other part of that format that is solved. */
export const QUADRATIC_LP = `\\* two lines
of comment *\\
min obj: -x[1] + 2.5e0 y + [ x[1] ^ 2 - x[1] * y + 4 y^2 ] / 2
st
 -5 <= x[1] - y <= 5
 disc: [ x[1] * x[1] + y ^ 2 ] =< 9
bounds
 y free
 x[1] >= -inf
generals
end
`;
