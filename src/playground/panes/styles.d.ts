// A pane's style sheet is bundled as text, into the pane's own part. See scripts/site.mjs.

declare module '*.css' {
  const text: string;
  export default text;
}
