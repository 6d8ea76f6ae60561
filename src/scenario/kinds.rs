//! The kinds of model that a program knows.

use super::{Document, recipe::Recipe};
use crate::{input::Problem, models::Kind};
use std::sync::Arc;

#[derive(Clone)]
struct Entry {
    name: &'static str,
    read: fn(&Document) -> Result<Arc<dyn Recipe>, Problem>,
}

#[derive(Clone, Default)]
pub(super) struct Kinds(Vec<Entry>);

impl Kinds {
    /// Adds `K`, in place of any kind of the same name.
    pub fn add<K: Kind>(&mut self) {
        self.0.retain(|entry| !entry.name.eq_ignore_ascii_case(K::NAME));
        let read = |document: &Document| Ok(Arc::new(document.read_except::<K>("model", &["kind"])?) as _);
        self.0.push(Entry { name: K::NAME, read });
    }

    /// Reads the `[model]` table.
    pub fn read(&self, document: &Document) -> Result<Arc<dyn Recipe>, Problem> {
        let names: Vec<&str> = self.0.iter().map(|entry| entry.name).collect();
        let Some(kind) = document.choice("model.kind", &names)? else {
            let remedy = format!("write a `[model]` table whose `kind` is one of {}", names.join(", "));
            return Err(document.locate(Problem::new("it is missing", remedy).at_key("model.kind")));
        };
        (self.0[kind].read)(document)
    }
}
