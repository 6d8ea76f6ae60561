//! Text to tokens, by Prolog's rules, in which the paper's files were written.

use crate::Problem;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Quoted(String),
    /// Its value, and its text for where a number serves as a name.
    Number(f64, &'a str),
    /// One of `( ) [ ] , .`
    Sign(char),
    End,
}

impl Token<'_> {
    pub fn show(&self) -> String {
        match self {
            Token::Word(text) | Token::Number(_, text) => format!("`{text}`"),
            Token::Quoted(_) => "a quoted text".to_owned(),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::End => "the end of the file".to_owned(),
        }
    }
}

pub(super) struct Lexer<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        Lexer { rest: text, line: 1 }
    }

    /// The next token, and its line.
    pub fn token(&mut self) -> Result<(Token<'a>, usize), Problem> {
        self.skip_blanks()?;
        let line = self.line;
        let token = match self.rest.chars().next() {
            None => Ok(Token::End),
            Some(sign @ ('(' | ')' | '[' | ']' | ',' | '.')) => {
                self.take(1);
                Ok(Token::Sign(sign))
            }
            Some(quote @ ('"' | '\'')) => self.quoted(quote, quote),
            // Word processors curl the quotes.
            Some('\u{201c}') => self.quoted('\u{201c}', '\u{201d}'),
            Some('\u{2018}') => self.quoted('\u{2018}', '\u{2019}'),
            Some('0'..='9' | '-' | '+') => self.number(),
            Some(letter) if is_in_word(letter) => Ok(Token::Word(self.take(self.span(0, is_in_word)))),
            Some(other) => Err(Problem::new(
                format!("`{}` has no meaning here", other.escape_debug()),
                "put a name with such signs in quotes, and start a comment with `%`",
            )),
        };
        token.map(|token| (token, line)).map_err(|problem| problem.on_line(line))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    /// Where the run of `wanted` letters that starts at byte `from` ends.
    fn span(&self, from: usize, wanted: impl Fn(char) -> bool) -> usize {
        self.rest[from..].find(|letter| !wanted(letter)).map_or(self.rest.len(), |length| from + length)
    }

    fn skip_blanks(&mut self) -> Result<(), Problem> {
        loop {
            self.take(self.span(0, |letter| letter.is_whitespace() || letter == '\u{feff}'));
            if self.rest.starts_with(['%', '#']) {
                self.take(self.span(0, |letter| letter != '\n'));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || Problem::new("this comment is never closed", "end it with `*/`").on_line(self.line);
                let length = comment.find("*/").ok_or_else(unclosed)?;
                self.take(length + 4);
            } else {
                return Ok(());
            }
        }
    }

    /// A doubled quote stands for itself.
    fn quoted(&mut self, open: char, close: char) -> Result<Token<'a>, Problem> {
        let mut text = String::new();
        self.take(open.len_utf8());
        loop {
            text += self.take(self.span(0, |letter| letter != close && letter != '\n'));
            if !self.rest.starts_with(close) {
                return Err(Problem::new("this quote is not closed on its line", format!("end it with {close}")));
            }
            self.take(close.len_utf8());
            if !self.rest.starts_with(close) {
                return Ok(Token::Quoted(text));
            }
            text += self.take(close.len_utf8());
        }
    }

    fn number(&mut self) -> Result<Token<'a>, Problem> {
        // Letters are taken too, so that `10ms` is refused whole and not read as a number and a name.
        let mut end = self.span(1, is_in_word);
        while let [sign @ (b'.' | b'-' | b'+'), b'0'..=b'9', ..] = self.rest.as_bytes()[end..]
            && (sign == b'.' || self.rest[..end].ends_with(['e', 'E']))
        {
            end = self.span(end + 1, is_in_word);
        }
        let text = self.take(end);
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Token::Number(number, text)),
            _ => Err(Problem::new(
                format!("`{text}` is not a finite number"),
                "write numbers as 250, 0.5 or 1e6, with no unit; put a name that starts with a digit in quotes",
            )),
        }
    }
}

fn is_in_word(letter: char) -> bool {
    // The range holds the accents that some systems store apart from their letters.
    letter.is_alphanumeric() || matches!(letter, '_' | '\u{300}'..='\u{36f}')
}
