//! A parsed term, and the ways to read it as the value that its place calls for.

use super::description::Draw;
use crate::{Problem, input::choose};

/// Every number lies within these, or is 0, so that no product or quotient of a few can leave a float's range.
const LEAST: f64 = 1e-12;
const MOST: f64 = 1e15;

#[derive(Debug)]
pub(super) struct Term {
    pub line: usize,
    pub shape: Shape,
}

#[derive(Debug)]
pub(super) enum Shape {
    Name(String),
    Number(f64, String),
    /// The name is in lower case.
    Call(String, Vec<Term>),
    Tuple(Vec<Term>),
    List(Vec<Term>),
}

impl Term {
    pub fn problem(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Problem {
        Problem::new(cause, remedy).on_line(self.line)
    }

    fn show(&self) -> String {
        match &self.shape {
            Shape::Name(text) | Shape::Number(_, text) => format!("`{text}`"),
            Shape::Call(name, _) => format!("`{name}(...)`"),
            Shape::Tuple(_) => "`(...)`".to_owned(),
            Shape::List(_) => "a list".to_owned(),
        }
    }

    fn unfit(&self, what: &str, remedy: impl Into<String>) -> Problem {
        self.problem(format!("{} cannot be {what}", self.show()), remedy)
    }

    pub fn name(&self, what: &str) -> Result<&str, Problem> {
        match &self.shape {
            Shape::Name(text) | Shape::Number(_, text) if !text.trim().is_empty() => Ok(text.trim()),
            _ => Err(self.unfit(&format!("the name of {what}"), "write a word, or a text in quotes")),
        }
    }

    /// Whether this is the bare `keyword`, in any letter case.
    pub fn is(&self, keyword: &str) -> bool {
        matches!(&self.shape, Shape::Name(name) if name.eq_ignore_ascii_case(keyword))
    }

    /// Which of the `known` keywords this is, with or without values in brackets.
    pub fn keyword(&self, what: &str, known: &[&'static str]) -> Result<&'static str, Problem> {
        let word = match &self.shape {
            Shape::Name(word) | Shape::Call(word, _) => word,
            _ => "",
        };
        known
            .iter()
            .copied()
            .find(|keyword| word.eq_ignore_ascii_case(keyword))
            .ok_or_else(|| self.unfit(what, choose(word, known.iter().copied())))
    }

    /// The values in a call's or a tuple's brackets.
    pub fn inside(&self) -> &[Term] {
        match &self.shape {
            Shape::Call(_, values) | Shape::Tuple(values) => values,
            _ => &[],
        }
    }

    pub fn misshapen(&self, form: &str) -> Problem {
        let count = self.inside().len();
        let cause = format!("{} has {count} {} in brackets", self.show(), if count == 1 { "value" } else { "values" });
        self.problem(cause, format!("write {form}"))
    }

    /// The values in brackets, which must be as many as in `form`.
    pub fn values<const N: usize>(&self, form: &str) -> Result<&[Term; N], Problem> {
        self.inside().try_into().map_err(|_| self.misshapen(form))
    }

    /// As [`values`](Term::values), and one more that may be left out.
    pub fn values_and_option<const N: usize>(&self, form: &str) -> Result<(&[Term; N], Option<&Term>), Problem> {
        match self.inside().split_first_chunk() {
            Some((values, rest)) if rest.len() <= 1 => Ok((values, rest.first())),
            _ => Err(self.misshapen(form)),
        }
    }

    /// The value in `keyword(value)`.
    pub fn tagged(&self, keyword: &'static str) -> Result<&Term, Problem> {
        let form = format!("{keyword}(Number)");
        self.keyword("the last value", &[keyword])
            .map_err(|_| self.unfit("the last value", format!("write {form}")))?;
        self.values(&form).map(|[value]| value)
    }

    pub fn list(&self, what: &str) -> Result<&[Term], Problem> {
        match &self.shape {
            Shape::List(items) => Ok(items),
            _ => Err(self.unfit(&format!("the list of {what}"), "put them in square brackets")),
        }
    }

    pub fn filled_list(&self, what: &str) -> Result<&[Term], Problem> {
        match self.list(what)? {
            [] => Err(self.problem(format!("the list of {what} is empty"), "give at least one")),
            items => Ok(items),
        }
    }

    pub fn number(&self, what: &str) -> Result<f64, Problem> {
        match self.shape {
            Shape::Number(number, _) if number == 0.0 || (LEAST..=MOST).contains(&number) => Ok(number.abs()),
            _ => Err(self.unfit(what, format!("give 0, or a number from {LEAST:e} to {MOST:e}"))),
        }
    }

    pub fn positive(&self, what: &str) -> Result<f64, Problem> {
        let number = self.number(what).ok().filter(|&number| number > 0.0);
        number.ok_or_else(|| self.unfit(what, format!("give a number from {LEAST:e} to {MOST:e}")))
    }

    pub fn whole(&self, what: &str, least: u64, most: u64) -> Result<u64, Problem> {
        let whole = self.number(what).ok().filter(|number| number.fract() == 0.0).map(|number| number as u64);
        let whole = whole.filter(|whole| (least..=most).contains(whole));
        whole.ok_or_else(|| self.unfit(what, format!("give a whole number from {least} to {most}")))
    }

    pub fn amount(&self, what: &str) -> Result<u64, Problem> {
        self.whole(what, 0, MOST as u64)
    }

    /// A distribution, whose mean `read` checks.
    pub fn draw(&self, what: &str, read: impl Fn(&Term, &str) -> Result<f64, Problem>) -> Result<Draw, Problem> {
        if let Shape::Number(_, text) = &self.shape {
            return Err(self.unfit(what, format!("write exactly({text}) or expneg({text})")));
        }
        let keyword = self.keyword(what, &["exactly", "expneg"])?;
        let [mean] = self.values(&format!("{keyword}(Mean)"))?;
        Ok(Draw { mean: read(mean, what)?, exponential: keyword == "expneg" })
    }

    /// A distribution, or the word for none in either of the paper's languages.
    pub fn draw_or_none(
        &self,
        what: &str,
        read: impl Fn(&Term, &str) -> Result<f64, Problem>,
    ) -> Result<Option<Draw>, Problem> {
        if self.is("none") || self.is("nao_tem") {
            return Ok(None);
        }
        if let Shape::Name(_) = self.shape {
            self.keyword(what, &["none", "exactly", "expneg"])?;
        }
        self.draw(what, read).map(Some)
    }
}
