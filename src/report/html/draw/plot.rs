//! Two axes, and marks placed by their values.

use super::{Axis, CHARACTER, Mark, Xy, colour, path, px, svg};
use maud::{Markup, html};

/// Room above the frame for the upright axis's title, and below it for the other's ticks and title.
const TOP: f64 = 28.0;
const BOTTOM: f64 = 40.0;
const RIGHT: f64 = 26.0;

pub struct Plot {
    size: Xy,
    left: f64,
    pub x: Axis,
    pub y: Axis,
}

impl Plot {
    /// `height` is that of the frame alone.
    pub fn new(width: f64, height: f64, x: Axis, y: Axis) -> Plot {
        let longest = y.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        Plot { size: (width, TOP + height + BOTTOM), left: longest.max(5) as f64 * CHARACTER + 18.0, x, y }
    }

    /// The frame's top left and bottom right corners.
    pub fn frame(&self) -> (Xy, Xy) {
        ((self.left, TOP), (self.size.0 - RIGHT, self.size.1 - BOTTOM))
    }

    pub fn at(&self, (x, y): Xy) -> Xy {
        let ((left, top), (right, bottom)) = self.frame();
        (px(left + self.x.share(x) * (right - left)), px(bottom - self.y.share(y) * (bottom - top)))
    }

    pub fn line(&self, points: &[Xy], mark: Mark, colour: &str) -> Markup {
        match *points {
            [] => html! {},
            [point] => self.dot(point, colour),
            _ => html! { path.(mark.class()) d=(path(points.iter().map(|&point| self.at(point)))) stroke=(colour) {} },
        }
    }

    /// Shades the space between two curves.
    pub fn band(&self, lower: &[Xy], upper: &[Xy], colour: &str) -> Markup {
        let outline = path(lower.iter().chain(upper.iter().rev()).map(|&point| self.at(point)));
        html! { @if lower.len() > 1 { path d={ (outline) "Z" } fill=(colour) opacity="0.15" {} } }
    }

    pub fn dot(&self, point: Xy, colour: &str) -> Markup {
        let (x, y) = self.at(point);
        html! { circle cx=(x) cy=(y) r="4" fill=(colour) {} }
    }

    /// An estimate, with a capped line between the ends of its interval if it has one.
    pub fn estimate(&self, point: Xy, ends: Option<[Xy; 2]>, colour: &str, title: &str) -> Markup {
        let whisker = ends.map(|ends| {
            let (across, up) = if ends[0].0 == ends[1].0 { (4.0, 0.0) } else { (0.0, 4.0) };
            // An end beyond the frame gets no cap, which would claim that the interval stops there.
            let capped = ends.into_iter().filter(|&(x, y)| self.x.holds(x) && self.y.holds(y)).map(|end| self.at(end));
            let caps: String = capped.map(|(x, y)| path([(x - across, y - up), (x + across, y + up)])).collect();
            path(ends.map(|end| self.at(end))) + &caps
        });
        html! {
            g {
                title { (title) }
                @if let Some(whisker) = whisker { path d=(whisker) stroke=(colour) stroke-width="1.5" {} }
                (self.dot(point, colour))
            }
        }
    }

    /// A dashed line across the frame. Levels lie among the curves and close together, so the legend names them.
    pub fn level(&self, y: f64) -> Markup {
        let (((left, _), (right, _)), (_, y)) = (self.frame(), self.at((0.0, y)));
        html! { path.dashed d=(path([(left, y), (right, y)])) stroke=(colour::SOFT) {} }
    }

    /// An upright strip between two values of x, which shows `title` when pointed at.
    pub fn hover(&self, from: f64, to: f64, title: &str) -> Markup {
        let ((_, top), (_, bottom)) = self.frame();
        let (from, to) = (self.at((from, 0.0)).0, self.at((to, 0.0)).0);
        html! {
            rect.hover x=(from) y=(top) width=(px((to - from).max(0.0))) height=(px(bottom - top)) { title { (title) } }
        }
    }

    pub fn draw(&self, x_title: &str, y_title: &str, marks: Markup) -> Markup {
        let ((left, top), (right, bottom)) = self.frame();
        let body = html! {
            text x="0" y="8" { (y_title) }
            text.middle x=(px((left + right) / 2.0)) y=(px(bottom + 32.0)) { (x_title) }
            @for (value, label) in &self.y.ticks {
                @let y = self.at((0.0, *value)).1;
                path.grid d=(path([(left, y), (right, y)])) {}
                text.end x=(px(left - 8.0)) y=(y) { (label) }
            }
            @for (value, label) in &self.x.ticks {
                @let x = self.at((*value, 0.0)).0;
                path.grid d=(path([(x, top), (x, bottom)])) opacity="0.5" {}
                path.wire d=(path([(x, bottom), (x, bottom + 4.0)])) {}
                text.middle x=(x) y=(px(bottom + 14.0)) { (label) }
            }
            path.wire d=(path([(left, bottom), (right, bottom)])) {}
            (marks)
        };
        let unused = if y_title.is_empty() { TOP - 8.0 } else { 0.0 };
        let body = html! { g transform={ "translate(0 -" (unused) ")" } { (body) } };
        svg((self.size.0, self.size.1 - unused), format!("{y_title} {x_title}").trim(), body)
    }
}
