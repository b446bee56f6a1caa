/** What a stretch of source text can be. The worker answers with an index into this list for each character. */
export const SYNTAX_ROLES = [
  'plain',
  'syntax_comment',
  'syntax_string',
  'syntax_keyword',
  'syntax_number',
  'syntax_type',
  'syntax_name',
  'added',
  'removed',
  'heading',
] as const;

export type SyntaxRole = (typeof SYNTAX_ROLES)[number];
