//! Which types of value each field of a model's types holds, and how many.
//!
//! MessagePack keeps no names of types, and serde passes over a field that it does not know. So a checkpoint lists the
//! shape of what was saved. What is read from it must have all of that shape, or a value was dropped or misread.
//! Lists, maps, options and plain tuples do not show in a shape, and all integers count as one type.

use super::CodecError;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct TypeId(usize);

#[derive(Clone, Copy)]
pub(super) struct FieldId(usize);

/// The field in which all LPs and messages lie.
pub(super) const TOP: FieldId = FieldId(0);

/// A struct, a variant of an enum, or a kind of plain value.
struct Type {
    name: &'static str,
    variant: &'static str,
    fields: Vec<FieldId>,
}

#[derive(Default)]
struct Field {
    /// It is empty for a field of a tuple struct, which goes by its `place`.
    name: &'static str,
    place: usize,
    holds: Vec<(TypeId, u64)>,
    /// The sum of its values' hashes.
    values: u64,
}

pub(super) struct Shape {
    /// Both are in the order in which they were met, so an outer one comes before those that it holds.
    types: Vec<Type>,
    fields: Vec<Field>,
}

impl Default for Shape {
    fn default() -> Shape {
        Shape { types: Vec::new(), fields: vec![Field::default()] }
    }
}

/// One field of a shape, as it is saved.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedField {
    /// Empty for [`TOP`].
    owner: String,
    name: String,
    holds: Vec<(String, u64)>,
    values: u64,
}

impl Shape {
    /// Notes that `field` holds one more value of a type.
    pub fn note(&mut self, field: FieldId, name: &'static str, variant: &'static str) -> TypeId {
        let is_it = |known: &Type| known.name == name && known.variant == variant;
        let holds = &mut self.fields[field.0].holds;
        if let Some((known, count)) = holds.iter_mut().find(|(known, _)| is_it(&self.types[known.0])) {
            *count += 1;
            return *known;
        }
        let index = self.types.iter().position(is_it).unwrap_or(self.types.len());
        if index == self.types.len() {
            self.types.push(Type { name, variant, fields: Vec::new() });
        }
        holds.push((TypeId(index), 1));
        TypeId(index)
    }

    /// Notes that `field` holds one more value of each type that `other` holds.
    pub fn note_all(&mut self, field: FieldId, other: FieldId) {
        for index in 0..self.fields[other.0].holds.len() {
            let Type { name, variant, .. } = self.types[self.fields[other.0].holds[index].0.0];
            self.note(field, name, variant);
        }
    }

    pub fn add_value(&mut self, field: FieldId, hash: u64) {
        self.fields[field.0].values = self.fields[field.0].values.wrapping_add(hash);
    }

    /// The field of `owner` that has this name, or this place if the name is empty.
    pub fn field(&mut self, owner: TypeId, name: &'static str, place: usize) -> FieldId {
        let known = &mut self.types[owner.0].fields;
        let is_it =
            |id: &&FieldId| self.fields[id.0].name == name && (!name.is_empty() || self.fields[id.0].place == place);
        if let Some(&found) = known.get(place).filter(is_it).or_else(|| known.iter().find(is_it)) {
            return found;
        }
        known.push(FieldId(self.fields.len()));
        self.fields.push(Field { name, place, ..Field::default() });
        FieldId(self.fields.len() - 1)
    }

    /// A new field that belongs to no type, and is not saved.
    pub fn loose_field(&mut self) -> FieldId {
        self.fields.push(Field::default());
        FieldId(self.fields.len() - 1)
    }

    pub fn to_saved(&self) -> Vec<SavedField> {
        let title = |known: &Type| [known.name, known.variant].join(if known.variant.is_empty() { "" } else { "::" });
        let owned = self.types.iter().flat_map(|owner| owner.fields.iter().map(|&field| (title(owner), field)));
        let save = |(owner, FieldId(index))| {
            let Field { name, place, ref holds, values } = self.fields[index];
            let holds = holds.iter().map(|&(held, count)| (title(&self.types[held.0]), count)).collect();
            SavedField { owner, name: if name.is_empty() { place.to_string() } else { name.to_owned() }, holds, values }
        };
        [(String::new(), TOP)].into_iter().chain(owned).map(save).collect()
    }

    /// Checks that this shape has all that was `saved`. It may have more, since a type may have gained fields.
    pub fn check_against(&self, saved: &[SavedField]) -> Result<(), CodecError> {
        let now = self.to_saved();
        let (old_fields, new_fields) = (by_name(saved), by_name(&now));
        for old in saved {
            // With `#[serde(alias)]`, a new field has taken the very values of an old one.
            let is_heir = |new: &&SavedField| {
                (&new.owner, new.values) == (&old.owner, old.values) && !old_fields.contains_key(&new.key())
            };
            old.check(new_fields.get(&old.key()).copied().or_else(|| now.iter().find(is_heir)))?;
        }
        Ok(())
    }
}

fn by_name(fields: &[SavedField]) -> HashMap<(&str, &str), &SavedField> {
    fields.iter().map(|field| (field.key(), field)).collect()
}

impl SavedField {
    fn key(&self) -> (&str, &str) {
        (&self.owner, &self.name)
    }

    fn count(&self, type_name: &str) -> u64 {
        self.holds.iter().find(|(name, _)| name == type_name).map_or(0, |&(_, count)| count)
    }

    /// Checks that the field as it is `now` holds as many values of each type as this did.
    fn check(&self, now: Option<&SavedField>) -> Result<(), CodecError> {
        // An `f64` takes every `f32` exactly.
        let kept = |name: &str| now.map_or(0, |now| now.count(name) + if name == "f32" { now.count("f64") } else { 0 });
        let Some((lost, _)) = self.holds.iter().find(|(name, count)| kept(name) < *count) else { return Ok(()) };
        let field = match self.key() {
            ("", _) => "an LP or a message".to_owned(),
            (owner, name) => format!("the field `{name}` of `{owner}`"),
        };
        let gained = now.and_then(|now| now.holds.iter().find(|(name, count)| *count > self.count(name)));
        Err(CodecError(match (now, gained) {
            (None, _) => format!("{field} was saved, and is now renamed, removed or skipped"),
            (_, Some((gained, _))) => format!("{field} was saved as `{lost}`, and would be read as `{gained}`"),
            (_, None) => format!("{field} would lose values that were saved as `{lost}`"),
        }))
    }
}
