//! The page of two benchmarks side by side.

use super::{
    Report,
    page::{self, Tone},
    sealed::Page,
};
use crate::{report::study::comparison::ABOUT, result::Comparison};
use maud::html;

impl Report for Comparison {}

impl Page for Comparison {
    fn page(&self) -> String {
        let table = self.table();
        let body = html! {
            (page::notices(Tone::Warning, self.warnings.iter().map(String::as_str)))
            (page::section("Times", ABOUT, page::table(&table.header, &table.rows)))
        };
        page::document(&format!("{} against {}", self.new.file, self.old.file), &[], &self.hosts().join(" · "), body)
    }
}
