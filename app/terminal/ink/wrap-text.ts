// Stands in for Ink's wrap-text.js. Every line is cut to fit before Ink gets it, and one that is
// too long all the same must not push the rows below it down.
export default function wrapText(text: string): string {
  return text;
}
