//! One `dotted.key=VALUE` that takes the place of what a file says.

use super::{
    Document,
    tree::{Item, MAX_DEPTH, Node, Origin, steps, too_deep},
};
use crate::input::{Problem, name_or_index, suggest_or};
use std::{fmt::Display, path::PathBuf, sync::Arc};
use toml::de::DeValue;

#[derive(Clone, Debug)]
pub(crate) struct Override {
    key: String,
    value: String,
    source: Arc<str>,
    pub(super) folder: PathBuf,
}

impl Override {
    /// `value` is TOML, or else bare text; an empty one unsets the key. Errors name `source`, such as `--nodes 4`.
    pub fn new(key: &str, value: impl Display, source: impl Into<Arc<str>>) -> Override {
        let (key, value) = (key.trim().to_owned(), value.to_string().trim().to_owned());
        Override { key, value, source: source.into(), folder: PathBuf::new() }
    }

    /// Reads the argument of `--set`.
    pub fn parse(assignment: &str) -> Result<Override, Problem> {
        let source = format!("--set {assignment}");
        match assignment.split_once('=') {
            Some((key, value)) => Ok(Override::new(key, value, source)),
            None => Err(Problem::new("there is no `=`", "write KEY=VALUE, such as model.lps=64").in_file(source)),
        }
    }

    pub fn parse_all(assignments: &[impl AsRef<str>]) -> Result<Vec<Override>, Problem> {
        assignments.iter().map(|assignment| Override::parse(assignment.as_ref())).collect()
    }

    /// What [`parse`](Override::parse) reads.
    pub fn assignment(&self) -> String {
        format!("{}={}", self.key, self.value)
    }

    /// Whether it sets the engine, the machine or the balancing.
    pub fn is_of_machine(&self) -> bool {
        ["engine", "machine", "balance"].contains(&self.table().as_str())
    }

    /// The first part of its key, in lower case.
    pub fn table(&self) -> String {
        steps(&self.key).first().map_or(String::new(), |step| step.to_lowercase())
    }

    /// Makes a path that it gives relative to `document` instead of the working directory.
    pub fn written_in(self, document: &Document) -> Override {
        Override { folder: document.folder.clone(), ..self }
    }

    /// Its value, if that is text.
    pub(super) fn text(&self) -> Option<String> {
        match self.node().ok()??.item {
            Item::Text(text) => Some(text),
            _ => None,
        }
    }

    fn origin(&self) -> Origin {
        Origin::Override(Arc::clone(&self.source))
    }

    fn node(&self) -> Result<Option<Node>, Problem> {
        match DeValue::parse(&self.value) {
            _ if self.value.is_empty() => Ok(None),
            Ok(value) => Node::convert(value.into_inner(), 0, 0, &|_| self.origin()).map(Some).map_err(|bad| bad.1),
            Err(error) if self.value.starts_with(['[', '{', '"']) => Err(Problem::new(
                format!("the value is not valid TOML: {}", error.message()),
                "quote the text inside it, and put the whole in single quotes for the shell",
            )),
            Err(_) => Ok(Some(Node { item: Item::Text(self.value.clone()), origin: self.origin() })),
        }
    }

    pub(super) fn apply(&self, root: &mut Node) -> Result<(), Problem> {
        let steps = steps(&self.key);
        let placed = if steps.len() > MAX_DEPTH {
            Err(too_deep())
        } else if steps.contains(&"") || steps.is_empty() {
            Err(Problem::new("a part of the key is empty", "write a key such as model.lps"))
        } else {
            self.node().and_then(|value| self.place(root, &steps, 0, value))
        };
        placed.map_err(|problem| problem.in_file(&*self.source))
    }

    /// Puts `value` into `node`, which the first `depth` of `steps` lead to.
    fn place(&self, node: &mut Node, steps: &[&str], depth: usize, value: Option<Node>) -> Result<(), Problem> {
        let Some(&step) = steps.get(depth) else {
            *node = value.unwrap_or(Node::empty_table(self.origin()));
            return Ok(());
        };
        let here = steps[..depth].join(".");
        let unsets = value.is_none() && depth + 1 == steps.len();
        let position = match &node.item {
            Item::List(list) => name_or_index(step, list.iter().map(Node::name)),
            _ => node.position(step),
        };
        let child = match (&mut node.item, position) {
            (Item::Table(table), Some(index)) if unsets => {
                table.remove(index);
                return Ok(());
            }
            (Item::List(list), Some(index)) if unsets => {
                list.remove(index);
                return Ok(());
            }
            (Item::Table(table), Some(index)) => &mut table[index].1,
            (Item::List(list), Some(index)) => &mut list[index],
            (Item::Table(table), None) if value.is_none() => {
                let keys: Vec<&str> = table.iter().map(|(key, _)| key.as_str()).collect();
                return Err(Problem::new(
                    format!("`{}` is not set", self.key),
                    suggest_or(step, &keys, "give a value"),
                ));
            }
            (Item::Table(table), None) => {
                let starts_list = steps.get(depth + 1) == Some(&"0");
                let item = if starts_list { Item::List(Vec::new()) } else { Item::Table(Vec::new()) };
                &mut table.push_mut((step.to_owned(), Node { item, origin: self.origin() })).1
            }
            (Item::List(list), None) if value.is_some() && step.parse() == Ok(list.len()) => {
                list.push_mut(Node::empty_table(self.origin()))
            }
            (Item::List(list), None) => {
                let names: Vec<&str> = list.iter().filter_map(Node::name).collect();
                let remedy = format!("give an element's name, or its index among the {}, from 0", list.len());
                return Err(Problem::new(
                    format!("`{here}` has no element `{step}`"),
                    suggest_or(step, &names, remedy),
                ));
            }
            _ => return Err(Problem::new(format!("`{here}` is a single value, with no `{step}`"), "set all of it")),
        };
        self.place(child, steps, depth + 1, value)
    }
}
