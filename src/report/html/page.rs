//! The frame of a page, and the parts of it that are text.

use crate::{report::format, result::Times};
use maud::{DOCTYPE, Markup, PreEscaped, html};

const MOST_ROWS: usize = 512;
const MOST_NOTICES: usize = 20;
/// A cell with more bytes than this is a sentence, which may be broken into lines of a readable width.
const LONGEST_PHRASE: usize = 40;

pub(super) const EMULATED: &str = Times::Emulated.caveat();

/// How much attention a badge or a notice asks for.
#[derive(Clone, Copy)]
pub(super) enum Tone {
    Good,
    Warning,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
        ["good", "warn", "bad"][self as usize]
    }
}

pub(super) fn document(title: &str, badges: &[(Tone, &str)], about: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) " · nullcube" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header {
                    h1 { (title) }
                    @for (tone, words) in badges { span.badge.(tone.class()) { (words) } }
                    p { (about) }
                }
                main { (body) }
                footer { "Drawn by nullcube " (env!("CARGO_PKG_VERSION")) ". Point at a mark for its figures." }
            }
        }
        "\n"
    };
    page.into_string()
}

/// A card with a heading. With nothing to show, it is left out.
pub(super) fn section(title: &str, about: &str, body: Markup) -> Markup {
    html! {
        @if !body.0.is_empty() {
            section { h2 { (title) } @if !about.is_empty() { p.about { (about) } } (body) }
        }
    }
}

/// Headline figures, each under its label.
pub(super) fn tiles(figures: &[(String, String)]) -> Markup {
    html! { dl.tiles { @for (label, figure) in figures { div { dt { (label) } dd { (figure) } } } } }
}

/// Labelled values in columns.
pub(super) fn facts(facts: &[(String, String)]) -> Markup {
    html! {
        @if !facts.is_empty() {
            dl.facts { @for (label, value) in facts { div { dt { (label) } dd { (value) } } } }
        }
    }
}

pub(super) fn notices<'a>(tone: Tone, sentences: impl IntoIterator<Item = &'a str>) -> Markup {
    let mut sentences = sentences.into_iter();
    html! {
        @for sentence in sentences.by_ref().take(MOST_NOTICES) { p.notice.(tone.class()) { (prose(sentence)) } }
        (left_out(sentences.count(), "like these"))
    }
}

/// A message, with what it has between backticks set as code.
pub(super) fn prose(text: &str) -> Markup {
    html! {
        @if text.matches('`').count().is_multiple_of(2) {
            @for (index, part) in text.split('`').enumerate() {
                @if index % 2 == 1 { code { (part) } } @else { (part) }
            }
        } @else {
            (text)
        }
    }
}

/// Columns that hold figures are set to the right, and those that hold nothing are left out.
pub(super) fn table(headings: &[impl AsRef<str>], rows: &[Vec<String>]) -> Markup {
    let shown = &rows[..rows.len().min(MOST_ROWS)];
    let cells = |column: usize| shown.iter().filter_map(move |row| row.get(column)).filter(|cell| !cell.is_empty());
    let is_figure = |cell: &String| cell.len() < 32 && cell.starts_with(|first: char| "0123456789+-–[".contains(first));
    let columns: Vec<(usize, Option<&str>)> = (0..headings.len())
        .filter(|&column| cells(column).next().is_some())
        .map(|column| (column, (!cells(column).all(is_figure)).then_some("words")))
        .collect();
    html! {
        @if !columns.is_empty() {
            div.scroll { table {
                thead { tr { @for &(column, class) in &columns { th class=[class] { (headings[column].as_ref()) } } } }
                tbody { @for row in shown {
                    tr { @for &(column, class) in &columns {
                        @let cell = row.get(column).map_or("", String::as_str);
                        td class=[if cell.len() > LONGEST_PHRASE { Some("words prose") } else { class }] { (cell) }
                    } }
                } }
            } }
            (left_out(rows.len() - shown.len(), "rows"))
        }
    }
}

/// Owns up to what a bound has cut.
pub(super) fn left_out(count: usize, things: &str) -> Markup {
    html! { @if count > 0 { p.about { "The JSON result has " (format::count(count as u64)) " more " (things) "." } } }
}

/// `label`, marked if the time that it names is emulated or virtual.
pub(super) fn timed(label: &str, times: impl Into<Times>) -> String {
    times.into().mark(label)
}

/// A whole number as it is, and any other to three digits.
pub(super) fn brief(number: f64) -> String {
    if number.fract() == 0.0 { format::number(number) } else { format::significant(number, 3) }
}

/// `text` in at most `most` characters.
pub(super) fn clip(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most.saturating_sub(1)).chain(['…']).collect(),
        None => text.to_owned(),
    }
}
