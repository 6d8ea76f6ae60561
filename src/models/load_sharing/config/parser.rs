//! Tokens to terms. This knows brackets and commas, and nothing of what a clause means.
//!
//! Figure 1 of the paper leaves out some full stops and commas, so both are optional wherever nothing can be misread.

use super::{
    lexer::{Lexer, Token},
    term::{Shape, Term},
};
use crate::Problem;

const MAX_BYTES: usize = 8 << 20;
const MAX_DEPTH: usize = 16;

/// The file's clauses, without its comments.
pub(super) fn clauses(text: &str) -> Result<Vec<Term>, Problem> {
    if text.len() > MAX_BYTES {
        let remedy = "write `all` for long lists of peers, or make the system smaller";
        return Err(Problem::new(format!("it is over {} MiB", MAX_BYTES >> 20), remedy));
    }
    let mut parser = Parser { lexer: Lexer::new(text), next: Token::End, line: 1 };
    parser.advance()?;
    let mut clauses = Vec::new();
    loop {
        match parser.next {
            Token::End => return Ok(clauses),
            Token::Quoted(_) => drop(parser.advance()?),
            Token::Word(_) => clauses.push(parser.term(0)?),
            _ => return Err(parser.unexpected("a clause", "check the brackets of the clause before")),
        }
        if parser.next == Token::Sign('.') {
            parser.advance()?;
        }
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    next: Token<'a>,
    /// The line of `next`.
    line: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token<'a>, Problem> {
        let (token, line) = self.lexer.token()?;
        self.line = line;
        Ok(std::mem::replace(&mut self.next, token))
    }

    fn unexpected(&self, wanted: &str, remedy: &str) -> Problem {
        Problem::new(format!("expected {wanted}, but found {}", self.next.show()), remedy).on_line(self.line)
    }

    fn term(&mut self, depth: usize) -> Result<Term, Problem> {
        let line = self.line;
        if depth > MAX_DEPTH {
            let cause = format!("brackets nest more than {MAX_DEPTH} deep");
            return Err(Problem::new(cause, "close the brackets that are left open").on_line(line));
        }
        if matches!(self.next, Token::End | Token::Sign(')' | ']' | ',' | '.')) {
            let remedy = "add the value, or take out the comma before it; write 0.5 for .5";
            return Err(self.unexpected("a name, a number or a list", remedy));
        }
        let shape = match self.advance()? {
            Token::Word(word) if self.next == Token::Sign('(') => {
                self.advance()?;
                Shape::Call(word.to_lowercase(), self.items(')', line, depth)?)
            }
            Token::Word(word) => Shape::Name(word.to_owned()),
            Token::Quoted(text) => Shape::Name(text),
            Token::Number(number, text) => Shape::Number(number, text.to_owned()),
            Token::Sign('[') => Shape::List(self.items(']', line, depth)?),
            _ => Shape::Tuple(self.items(')', line, depth)?),
        };
        Ok(Term { line, shape })
    }

    /// The terms up to `close`, whose partner stands on line `opened`.
    fn items(&mut self, close: char, opened: usize, depth: usize) -> Result<Vec<Term>, Problem> {
        let mut items = Vec::new();
        while self.next != Token::Sign(close) {
            if !items.is_empty() {
                match self.next {
                    Token::Sign(',') => drop(self.advance()?),
                    Token::Word(_) | Token::Quoted(_) | Token::Sign('(' | '[') => {}
                    Token::Number(..) => {
                        return Err(self.unexpected("a comma", "add it, or write the number without spaces"));
                    }
                    _ => {
                        let remedy = format!("close the bracket that was opened on line {opened}");
                        return Err(self.unexpected(&format!("a comma or `{close}`"), &remedy));
                    }
                }
            }
            items.push(self.term(depth + 1)?);
        }
        self.advance()?;
        Ok(items)
    }
}
