// Rust's usual symbols look like C++ variables whose last part is a hash, with punctuation escaped.

const ESCAPES: Record<string, string | undefined> = {
  C: ',',
  SP: '@',
  BP: '*',
  RF: '&',
  LT: '<',
  GT: '>',
  LP: '(',
  RP: ')',
};

export function demangleRust(mangled: string): string | undefined {
  const match = /^_ZN([\w$.]+)17h([\da-f]{16})E(\.[\w$.]*)?$/.exec(mangled);
  // A real hash has a fair spread of digits.
  if (match === null || new Set(match[2]).size < 5) return undefined;
  const parts: string[] = [];
  for (let rest = match[1]; rest !== ''; ) {
    const digits = /^[1-9]\d*/.exec(rest)?.[0] ?? '';
    const end = digits.length + Number(digits);
    if (digits === '' || end > rest.length) return undefined;
    parts.push(unescaped(rest.slice(digits.length, end)));
    rest = rest.slice(end);
  }
  return parts.join('::');
}

function unescaped(part: string): string {
  return part
    .replace(/^_\$/, '$')
    .replace(/\.\.|\$u([2-7][\da-f])\$|\$([A-Z]+)\$/g, (whole, code?: string, name?: string) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : name ? (ESCAPES[name] ?? whole) : '::',
    );
}
