//! Splits a template's source into tags and their tokens.
//!
//! minijinja's own lexer is not part of its stable API. This one reads only what the engine has
//! already compiled, so it has no errors to report.

use std::ops::Range;

use minijinja::syntax::SyntaxConfig;

/// A `{% statement %}` or an `{{ expression }}`.
pub(super) struct Tag<'a> {
    pub(super) is_statement: bool,
    pub(super) tokens: Vec<Token<'a>>,
    /// Where it is in the source, with its delimiters.
    pub(super) span: Range<usize>,
}

impl Tag<'_> {
    /// The first word of a statement. It is empty for an expression.
    pub(super) fn keyword(&self) -> &str {
        let first = self.tokens.first().filter(|_| self.is_statement);
        first.map_or("", |first| first.text)
    }
}

/// A word, a number, a string with its quotes, or one other character.
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
    /// How many brackets are around it. A bracket does not count itself.
    pub(super) depth: usize,
}

impl Token<'_> {
    pub(super) fn is_word(&self) -> bool {
        self.text
            .starts_with(|first| is_in_word(first) && !first.is_ascii_digit())
    }
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_' || !character.is_ascii()
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Statement,
    Expression,
    Comment,
    LineStatement,
}

/// The tags outside comments and `raw` blocks.
pub(super) fn tags<'a>(source: &'a str, syntax: &SyntaxConfig) -> Vec<Tag<'a>> {
    let to_line_end = |prefix| (prefix, "\n");
    let delimiters = [
        (Kind::Statement, Some(syntax.block_delimiters())),
        (Kind::Expression, Some(syntax.variable_delimiters())),
        (Kind::Comment, Some(syntax.comment_delimiters())),
        (Kind::Comment, syntax.line_comment_prefix().map(to_line_end)),
        (
            Kind::LineStatement,
            syntax.line_statement_prefix().map(to_line_end),
        ),
    ];
    let mut scanner = Scanner { source, offset: 0 };
    let mut tags = Vec::new();
    while let Some(character) = scanner.rest().chars().next() {
        let opened = delimiters
            .iter()
            .filter_map(|&(kind, pair)| Some((kind, pair?)))
            .filter(|&(kind, (start, _))| {
                scanner.rest().starts_with(start)
                    && (kind != Kind::LineStatement || scanner.is_at_line_start())
            })
            .max_by_key(|(_, (start, _))| start.len());
        let Some((kind, (start, end))) = opened else {
            scanner.offset += character.len_utf8();
            continue;
        };
        let opened_at = scanner.offset;
        scanner.offset += start.len();
        if kind == Kind::Comment {
            scanner.skip_past(end);
        } else if kind == Kind::Statement && scanner.is_at_bare("raw", end) {
            while scanner.skip_past(start) && !scanner.is_at_bare("endraw", end) {}
            scanner.skip_past(end);
        } else {
            tags.push(Tag {
                is_statement: kind != Kind::Expression,
                tokens: scanner.tokens(end),
                span: opened_at..scanner.offset,
            });
        }
    }
    tags
}

/// The signs that control white space, just inside a delimiter.
const SIGNS: [char; 2] = ['-', '+'];

struct Scanner<'a> {
    source: &'a str,
    offset: usize,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.source[self.offset..]
    }

    fn is_at_line_start(&self) -> bool {
        let before = self.source[..self.offset].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n')
    }

    /// Whether the tag that has just opened holds `word` and nothing else.
    fn is_at_bare(&self, word: &str, end: &str) -> bool {
        let inside = self.rest().trim_start_matches(SIGNS).trim_start();
        let after = inside.strip_prefix(word).map(str::trim_start);
        after.is_some_and(|after| is_at_end(after, end))
    }

    /// Moves to the end of the source, and returns `false`, if there is no `text`.
    fn skip_past(&mut self, text: &str) -> bool {
        let found = self.rest().find(text);
        self.offset += found.map_or(self.rest().len(), |index| index + text.len());
        found.is_some()
    }

    /// Reads the tag that has just opened, and moves past its `end`.
    fn tokens(&mut self, end: &str) -> Vec<Token<'a>> {
        self.offset += usize::from(self.rest().starts_with(SIGNS));
        let (mut tokens, mut depth) = (Vec::new(), 0_usize);
        while let Some(first) = self.rest().chars().next() {
            let rest = self.rest();
            if depth == 0 && is_at_end(rest, end) {
                break;
            }
            let length = match first {
                '"' | '\'' => string_length(rest, first),
                _ if is_in_word(first) => rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()),
                _ => 1,
            };
            depth = depth.saturating_sub(matches!(first, ')' | ']' | '}').into());
            if !first.is_ascii_whitespace() {
                tokens.push(Token {
                    text: &rest[..length],
                    offset: self.offset,
                    depth,
                });
            }
            depth += usize::from(matches!(first, '(' | '[' | '{'));
            self.offset += length;
        }
        self.skip_past(end);
        tokens
    }
}

fn is_at_end(rest: &str, end: &str) -> bool {
    rest.starts_with(end)
        || rest
            .strip_prefix(SIGNS)
            .is_some_and(|rest| rest.starts_with(end))
}

/// The length of the string at the start of `text`, with both its quotes.
fn string_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((index, character)) = characters.next() {
        if character == quote {
            return index + 1;
        } else if character == '\\' {
            characters.next();
        }
    }
    text.len()
}
