//! The clauses that define one kind of thing, by name. A name may be used above its clause.

use super::term::Term;
use crate::{Problem, input::suggest_or};
use std::collections::BTreeMap;

pub(super) struct Names<'a> {
    what: &'static str,
    limit: usize,
    places: BTreeMap<&'a str, usize>,
    /// In the file's order, which gives each its index.
    pub clauses: Vec<&'a Term>,
}

impl<'a> Names<'a> {
    pub fn new(what: &'static str, limit: usize) -> Names<'a> {
        Names { what, limit, places: BTreeMap::new(), clauses: Vec::new() }
    }

    /// Adds a clause, whose first value is its name.
    pub fn define(&mut self, clause: &'a Term) -> Result<usize, Problem> {
        let (what, limit) = (self.what, self.limit);
        let first =
            clause.inside().first().ok_or_else(|| clause.misshapen("its values in brackets, its name first"))?;
        let name = first.name(&format!("this {what}"))?;
        if let Some(&earlier) = self.places.get(name) {
            let cause = format!("the {what} `{name}` was already defined on line {}", self.clauses[earlier].line);
            return Err(clause.problem(cause, "rename or remove one of the two"));
        }
        if self.clauses.len() == limit {
            return Err(clause.problem(format!("there are more than {limit} {what}s"), "make the system smaller"));
        }
        self.places.insert(name, self.clauses.len());
        self.clauses.push(clause);
        Ok(self.clauses.len() - 1)
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.places.get(name).copied()
    }

    pub fn find(&self, term: &Term) -> Result<usize, Problem> {
        let what = self.what;
        let name = term.name(&format!("a {what}"))?;
        self.get(name).ok_or_else(|| {
            term.problem(format!("no {what} is called `{name}`"), suggest_or(name, self.places.keys(), "define it"))
        })
    }

    /// Finds each of `terms`, none of which may repeat.
    pub fn find_each<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Result<Vec<usize>, Problem> {
        let mut seen = vec![false; self.clauses.len()];
        let find = |term: &Term| match self.find(term)? {
            index if !std::mem::replace(&mut seen[index], true) => Ok(index),
            _ => Err(term.problem(format!("the {} `{}` is listed twice", self.what, term.name("")?), "list it once")),
        };
        terms.into_iter().map(find).collect()
    }

    pub fn read<T>(&self, read: impl Fn(&'a Term) -> Result<T, Problem>) -> Result<Vec<T>, Problem> {
        self.clauses.iter().map(|clause| read(clause)).collect()
    }
}
