//! Estimates with their intervals, a row a case and a colour a group.

use super::{Axis, CHARACTER, HALF, Plot, Unit, colour::SOFT, fitted, path, px};
use crate::result::Estimate;
use maud::{Markup, html};

/// The height of a label that stands above its row.
const LABEL_HEIGHT: f64 = 16.0;

pub struct Interval {
    pub row: usize,
    /// Those of one row lie under each other by this number.
    pub group: usize,
    pub colour: String,
    /// Without one, `title` is written in its place.
    pub estimate: Option<Estimate>,
    pub title: String,
}

pub struct Intervals<'a> {
    pub width: f64,
    pub rows: &'a [String],
    pub groups: usize,
    pub unit: Unit,
    /// Whether zero means no difference, and so gets a line.
    pub differences: bool,
}

impl Intervals<'_> {
    pub fn draw(&self, x_title: &str, y_title: &str, intervals: &[Interval]) -> Markup {
        if intervals.iter().all(|interval| interval.estimate.is_none()) {
            return html! {};
        }
        fitted(self.width, |width| self.draw_at(width, x_title, y_title, intervals))
    }

    /// Labels that would take much of a narrow picture stand above their rows.
    fn draw_at(&self, width: f64, x_title: &str, y_title: &str, intervals: &[Interval]) -> Markup {
        let is_long = |label: &String| label.chars().count() as f64 * CHARACTER > width / 3.0;
        let labels_above = width <= HALF && self.rows.iter().any(is_long);
        let headroom = if labels_above { LABEL_HEIGHT } else { 0.0 };
        let estimates = intervals.iter().filter_map(|interval| interval.estimate);
        let values = estimates.flat_map(|estimate| [Some(estimate.mean), estimate.low, estimate.high]).flatten();
        let x = Axis::around(values.chain([0.0]), (width / 125.0) as usize + 1, self.unit);
        // Rows stand further apart than the groups within one, so that it is clear to which row a mark belongs.
        let gap = if self.groups > 1 { 22.0 } else { 12.0 };
        let pitch = headroom + gap + 9.0 * self.groups as f64;
        let labels = self.rows.iter().map(|label| if labels_above { String::new() } else { label.clone() });
        let plot = Plot::new(width, pitch * self.rows.len() as f64, x, Axis::rows(labels));
        let marks = html! {
            @if self.differences {
                @let (((_, top), (_, bottom)), (zero, _)) = (plot.frame(), plot.at((0.0, 0.0)));
                path d=(path([(zero, top), (zero, bottom)])) stroke=(SOFT) {}
            }
            @if labels_above {
                @for (row, label) in self.rows.iter().enumerate() {
                    text.halo x="0" y=(px(plot.at((0.0, row as f64)).1 - pitch / 2.0 + 3.0)) { (label) }
                }
            }
            @for Interval { row, group, colour, estimate, title } in intervals {
                @let y = *row as f64 + (*group as f64 - (self.groups as f64 - 1.0) / 2.0) * 9.0 / pitch;
                @if let Some(Estimate { mean, low, high, .. }) = *estimate {
                    (plot.estimate((mean, y), low.zip(high).map(|(low, high)| [(low, y), (high, y)]), colour, title))
                } @else {
                    @let (x, y) = plot.at((0.0, y));
                    text x=(px(x + 6.0)) y=(y) fill=(colour) font-size="10" { (title) }
                }
            }
        };
        plot.draw(x_title, y_title, marks)
    }
}
