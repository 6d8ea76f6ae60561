//! Values with their origins, and how a dotted key finds one.

use crate::input::{Problem, json, text::line_at};
use std::sync::Arc;
use toml::de::{DeTable, DeValue};

/// How deep tables and lists may lie inside each other.
pub(super) const MAX_DEPTH: usize = 32;
/// The most values in a TOML file. Parsing takes some 200 bytes for each.
const MAX_VALUES: usize = 8_000_000;
/// A table or a list takes as much memory as this many values.
const TABLE_WEIGHT: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) enum Origin {
    #[default]
    Unknown,
    /// In the file's text.
    Offset(usize),
    /// A flag, or whatever else overrode the file, as an error should name it.
    Override(Arc<str>),
}

#[derive(Clone, Debug)]
pub(super) enum Item {
    Switch(bool),
    Integer(i128),
    Float(f64),
    Text(String),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub item: Item,
    pub origin: Origin,
}

/// Whether two keys or keywords differ only in letter case, or in `-` for `_`.
pub(super) fn same_word(a: &str, b: &str) -> bool {
    let plain = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
    a.bytes().map(plain).eq(b.bytes().map(plain))
}

/// The parts of a dotted key. Dots inside double quotes belong to a name.
pub(super) fn steps(key: &str) -> Vec<&str> {
    let mut quoted = false;
    let parts = key.split(|letter| {
        quoted ^= letter == '"';
        letter == '.' && !quoted
    });
    if key.is_empty() { Vec::new() } else { parts.map(|part| part.trim().trim_matches('"')).collect() }
}

impl Node {
    pub fn empty_table(origin: Origin) -> Node {
        Node { item: Item::Table(Vec::new()), origin }
    }

    pub fn from_toml(text: &str) -> Result<Node, Problem> {
        check_size(text)?;
        let table = DeTable::parse(text).map_err(|error| syntax(text, &error))?;
        let root = Node::convert(DeValue::Table(table.into_inner()), 0, 0, &Origin::Offset);
        let root = root.map_err(|(offset, problem)| problem.on_line(line_at(text, offset)))?;
        Ok(Node { origin: Origin::Unknown, ..root })
    }

    /// `origin` is given each value's offset, and so is an error.
    pub fn convert(
        value: DeValue<'_>,
        offset: usize,
        depth: usize,
        origin: &dyn Fn(usize) -> Origin,
    ) -> Result<Node, (usize, Problem)> {
        if depth > MAX_DEPTH {
            return Err((offset, too_deep()));
        }
        let too_large =
            |digits: &str| (offset, Problem::new(format!("{digits} is too large"), "give a smaller number"));
        let item = match value {
            DeValue::Boolean(switch) => Item::Switch(switch),
            DeValue::Integer(number) => Item::Integer(
                i128::from_str_radix(number.as_str(), number.radix()).map_err(|_| too_large(number.as_str()))?,
            ),
            DeValue::Float(number) => Item::Float(number.as_str().parse().map_err(|_| too_large(number.as_str()))?),
            DeValue::String(text) => Item::Text(text.into_owned()),
            DeValue::Datetime(date) => Item::Text(date.to_string()),
            DeValue::Array(list) => {
                let nodes = list.into_iter().map(|value| {
                    let offset = value.span().start;
                    Node::convert(value.into_inner(), offset, depth + 1, origin)
                });
                Item::List(nodes.collect::<Result<_, _>>()?)
            }
            DeValue::Table(table) => {
                let entries = table.into_iter().map(|(key, value)| {
                    let node = Node::convert(value.into_inner(), key.span().start, depth + 1, origin)?;
                    Ok((key.into_inner().into_owned(), node))
                });
                Item::Table(entries.collect::<Result<_, _>>()?)
            }
        };
        Ok(Node { item, origin: origin(offset) })
    }

    /// A null stands for a key that is not set.
    pub fn from_json(text: &str) -> Result<Node, Problem> {
        fn convert(value: serde_json::Value) -> Option<Node> {
            use serde_json::Value;
            let item = match value {
                Value::Null => return None,
                Value::Bool(switch) => Item::Switch(switch),
                Value::Number(number) => number.as_i128().map(Item::Integer).or(number.as_f64().map(Item::Float))?,
                Value::String(text) => Item::Text(text),
                Value::Array(list) => Item::List(list.into_iter().map(convert).collect::<Option<_>>()?),
                Value::Object(map) => {
                    Item::Table(map.into_iter().filter_map(|(key, value)| Some((key, convert(value)?))).collect())
                }
            };
            Some(Node { item, origin: Origin::Unknown })
        }
        json::check_size(text)?;
        let value = serde_json::from_str(text)
            .map_err(|error| Problem::new(format!("it is not valid JSON: {error}"), "give TOML, or a saved result"))?;
        Ok(convert(value).unwrap_or(Node::empty_table(Origin::Unknown)))
    }

    pub fn children(&self) -> Box<dyn Iterator<Item = &Node> + '_> {
        match &self.item {
            Item::List(list) => Box::new(list.iter()),
            Item::Table(table) => Box::new(table.iter().map(|(_, node)| node)),
            _ => Box::new(std::iter::empty()),
        }
    }

    /// The `name` by which a list's element may be addressed.
    pub fn name(&self) -> Option<&str> {
        match (&self.item, &self.get("name")?.item) {
            (Item::Table(_), Item::Text(name)) => Some(name),
            _ => None,
        }
    }

    /// Which child one step of a key means: a table's key, or a list's index or named element.
    pub fn position(&self, step: &str) -> Option<usize> {
        match &self.item {
            Item::Table(table) => (table.iter().position(|(key, _)| key == step))
                .or_else(|| table.iter().position(|(key, _)| same_word(key, step))),
            Item::List(list) => (step.parse().ok().filter(|&index| index < list.len())).or_else(|| {
                list.iter().position(|node| matches!(node.item, Item::Table(_)) && node.name() == Some(step))
            }),
            _ => None,
        }
    }

    fn child(&self, step: &str) -> Option<&Node> {
        self.children().nth(self.position(step)?)
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        steps(key).into_iter().try_fold(self, Node::child)
    }

    /// The value at `key`, or else the innermost one around it.
    pub fn nearest(&self, key: &str) -> &Node {
        let (Ok(node) | Err(node)) = steps(key).into_iter().try_fold(self, |node, step| node.child(step).ok_or(node));
        node
    }
}

/// Refuses a TOML text that would take too much memory to parse. Each value and table has one of the signs that are
/// counted here, or a dot in its key; one dot may be a number's.
fn check_size(text: &str) -> Result<(), Problem> {
    let (mut values, mut has_dot) = (0, false);
    for sign in text.bytes() {
        match sign {
            b',' | b'=' => (values, has_dot) = (values + 1, false),
            b'[' | b'{' => values += TABLE_WEIGHT,
            b'.' => (values, has_dot) = (values + TABLE_WEIGHT * usize::from(has_dot), true),
            _ => {}
        }
        if values > MAX_VALUES {
            let remedy = "make it smaller, or move a long list of times to a data file";
            return Err(Problem::new(
                format!("it holds more than {MAX_VALUES} values, or a quarter as many tables"),
                remedy,
            ));
        }
    }
    Ok(())
}

pub(super) fn too_deep() -> Problem {
    Problem::new(format!("tables and lists are nested more than {MAX_DEPTH} deep"), "flatten them")
}

/// Words the parser's error, with a remedy for the slips that people make most.
fn syntax(text: &str, error: &toml::de::Error) -> Problem {
    let cause = format!("it is not valid TOML: {}", error.message());
    let Some(span) = error.span() else {
        return Problem::new(cause, "write `key = value` lines under `[table]` lines");
    };
    let number = line_at(text, span.start);
    let line = text.lines().nth(number - 1).unwrap_or_default();
    let value = line.split('#').next().and_then(|code| code.split_once('=')).map_or("", |(_, value)| value.trim());
    let is_number = |digits: &str| digits.parse::<f64>().is_ok();
    let remedy = if line.contains(['\u{201c}', '\u{201d}', '\u{2018}', '\u{2019}']) {
        "replace the curly quotes with plain ones".to_owned()
    } else if line.contains('\u{a0}') {
        "replace the no-break space with a plain one".to_owned()
    } else if error.message().contains("duplicate") {
        "give each key and each table once".to_owned()
    } else if value.contains('\\') {
        "write a path with `/`, or in single quotes".to_owned()
    } else if value.contains(',') && is_number(&value.replace(',', "")) {
        "a comma in a number is ambiguous; write 0.5 for a half and 1000 for a thousand".to_owned()
    } else if is_number(value) && value.contains('.') {
        "put a digit on both sides of the decimal point".to_owned()
    } else if ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(value)) {
        format!("write {}", value.to_lowercase())
    } else if value.starts_with(char::is_alphanumeric) && !is_number(value) && value.len() < 60 {
        format!("put text and wall-clock times in quotes: \"{value}\"")
    } else {
        "write `key = value` lines under `[table]` lines, and close every quote and bracket".to_owned()
    };
    Problem::new(cause, remedy).on_line(number)
}
