//! The kinds of model that a program knows.

use super::{
    Document,
    recipe::{Keys, Recipe},
};
use crate::{input::Problem, lp::Codec, models::Kind};
use std::sync::Arc;

type Read = dyn Fn(&Document) -> Result<Arc<dyn Recipe>, Problem> + Send + Sync;

#[derive(Clone)]
struct Entry {
    name: &'static str,
    read: Arc<Read>,
}

#[derive(Clone, Default)]
pub(super) struct Kinds(Vec<Entry>);

impl Kinds {
    /// Adds `K`, in place of any kind of the same name.
    pub fn add<K: Kind>(&mut self, codec: Option<Codec<K::Lp>>) {
        self.0.retain(|entry| !entry.name.eq_ignore_ascii_case(K::NAME));
        let read = Arc::new(move |document: &Document| {
            Ok(Arc::new(Keys::<K> { keys: document.read_except("model", &["kind"])?, codec }) as _)
        });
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
