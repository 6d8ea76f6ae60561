//! The syntax of the Graph Modelling Language (Himsolt): keys, each with a word, a string or a list of more keys.

use crate::Problem;
use std::mem;

const MAX_DEPTH: usize = 32;
const MAX_ENTRIES: usize = 5_000_000;

pub(super) struct Entry<'a> {
    pub key: &'a str,
    pub line: usize,
    pub value: Value<'a>,
}

pub(super) enum Value<'a> {
    /// A number, or a string without its quotes. Real files quote numbers, and leave names bare.
    Text(&'a str),
    List(Vec<Entry<'a>>),
}

enum Token<'a> {
    Word(&'a str),
    Quoted(&'a str),
    Open,
    Close,
}

pub(super) fn parse(text: &str) -> Result<Vec<Entry<'_>>, Problem> {
    let mut tokens = Tokens { rest: text, line: 1 };
    // For each list that is open: its key, its line, and the entries before it.
    let mut open: Vec<(&str, usize, Vec<Entry<'_>>)> = Vec::new();
    let (mut entries, mut count) = (Vec::new(), 0);
    while let Some(token) = tokens.next()? {
        let line = tokens.line;
        let refuse = |cause: String, remedy: &str| Err(Problem::new(cause, remedy).on_line(line));
        let key = match token {
            Token::Word(key) if key.starts_with(|letter: char| letter.is_alphabetic() || letter == '_') => key,
            Token::Close => {
                let Some((key, line, outer)) = open.pop() else {
                    return refuse("this `]` closes no list".into(), "remove it, or add the missing `[`");
                };
                let value = Value::List(mem::replace(&mut entries, outer));
                entries.push(Entry { key, line, value });
                continue;
            }
            _ => return refuse("a GML key is missing".into(), "write each value after a key, such as `id 3`"),
        };
        count += 1;
        if count > MAX_ENTRIES {
            return refuse(format!("there are over {MAX_ENTRIES} keys"), "give a smaller topology");
        }
        let value = tokens.next()?;
        // A forgotten value must not swallow the next line's key.
        let is_key =
            matches!(value, Some(Token::Word(word)) if tokens.line > line && word.starts_with(char::is_alphabetic));
        match value.filter(|_| !is_key) {
            Some(Token::Word(text) | Token::Quoted(text)) => {
                entries.push(Entry { key, line, value: Value::Text(text) })
            }
            Some(Token::Open) if open.len() < MAX_DEPTH => open.push((key, line, mem::take(&mut entries))),
            Some(Token::Open) => return refuse(format!("lists nest over {MAX_DEPTH} deep"), "close each `[` with `]`"),
            Some(Token::Close) | None => {
                return refuse(format!("`{}` has no value", brief(key)), "give it one, with any text in quotes");
            }
        }
    }
    match open.pop() {
        Some((key, line, _)) => {
            Err(Problem::new(format!("`{} [` is never closed", brief(key)), "add `]`").on_line(line))
        }
        None => Ok(entries),
    }
}

/// As much of `text` as a message should quote.
pub(super) fn brief(text: &str) -> &str {
    &text[..text.floor_char_boundary(60)]
}

/// Replaces the entities by which GML writes quotes and letters beyond ASCII.
pub(super) fn unescape(text: &str) -> String {
    let letter = |entity: &str| match entity {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        _ => char::from_u32(match entity.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => entity.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece.split_once(';').and_then(|(entity, rest)| Some((letter(entity)?, rest)));
        let (letter, rest) = known.unwrap_or(('&', piece));
        plain.push(letter);
        plain.push_str(rest);
    }
    plain
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Result<Option<Token<'a>>, Problem> {
        self.take_while(char::is_whitespace);
        while self.skip('#') {
            self.take_while(|letter| letter != '\n');
            self.take_while(char::is_whitespace);
        }
        Ok(Some(if self.rest.is_empty() {
            return Ok(None);
        } else if self.skip('[') {
            Token::Open
        } else if self.skip(']') {
            Token::Close
        } else if self.skip('"') {
            let (line, text) = (self.line, self.take_while(|letter| letter != '"'));
            if !self.skip('"') {
                return Err(Problem::new("a string is never closed", "add a `\"`, here or above").on_line(line));
            }
            Token::Quoted(text)
        } else {
            Token::Word(self.take_while(|letter| !letter.is_whitespace() && !"[]\"#".contains(letter)))
        }))
    }

    fn skip(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|letter| !wanted(letter)).unwrap_or(self.rest.len()));
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }
}
