//! What the pictures of every page are made of. Lengths are in pixels of a page at its full width.

mod axis;
mod bars;
pub(super) mod colour;
mod intervals;
mod legend;
mod plot;

pub(super) use axis::{Axis, Unit};
pub(super) use bars::{summed, time_split};
pub(super) use intervals::{Interval, Intervals};
pub(super) use legend::{Mark, key, legend, node_keys};
pub(super) use plot::Plot;

use maud::{Markup, html};

/// The room inside a section.
pub(super) const WIDE: f64 = 1038.0;
/// The room inside one of a pair.
pub(super) const HALF: f64 = 495.0;
/// About how wide a character of a label is.
pub(super) const CHARACTER: f64 = 6.6;

pub(super) type Xy = (f64, f64);

/// On a narrow screen the picture scrolls, rather than shrink until it cannot be read.
pub(super) fn svg((width, height): Xy, description: &str, body: Markup) -> Markup {
    let style = format!("min-width:{}px;max-width:{}px", px(width * 0.65), px(width * 1.25));
    html! {
        div.scroll {
            svg viewBox={ "0 0 " (px(width)) " " (px(height)) } style=(style) role="img" aria-label=(description) {
                (body)
            }
        }
    }
}

/// A picture of this `width`. If that is too wide for a phone, `draw` also makes a narrower one, and the style sheet
/// shows whichever fits.
pub(super) fn fitted(width: f64, draw: impl Fn(f64) -> Markup) -> Markup {
    if width <= HALF {
        draw(width)
    } else {
        html! { div.wide { (draw(width)) } div.narrow { (draw(HALF)) } }
    }
}

/// A length in few digits.
pub(super) fn px(length: f64) -> f64 {
    if length.is_finite() { (length.clamp(-1e5, 1e5) * 10.0).round() / 10.0 } else { 0.0 }
}

/// The path of straight lines through `points`.
pub(super) fn path(points: impl IntoIterator<Item = Xy>) -> String {
    let step = |(index, (x, y))| format!("{}{} {}", if index == 0 { 'M' } else { 'L' }, px(x), px(y));
    points.into_iter().enumerate().map(step).collect()
}

/// The point `length` along the way from `from` to `to`.
pub(super) fn toward(from: Xy, to: Xy, length: f64) -> Xy {
    let share = length / (to.0 - from.0).hypot(to.1 - from.1).max(1e-9);
    (from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share)
}

/// The outline of an arrow's head, whose shaft comes from `from`.
pub(super) fn arrowhead(from: Xy, tip: Xy, length: f64) -> String {
    let base = toward(tip, from, length);
    let side = ((base.1 - tip.1) * 0.45, (tip.0 - base.0) * 0.45);
    path([tip, (base.0 + side.0, base.1 + side.1), (base.0 - side.0, base.1 - side.1)]) + "Z"
}

/// The control point that bends the way from `from` to `to` to its left.
pub(super) fn bend(from: Xy, to: Xy, by: f64) -> Xy {
    let middle = ((from.0 + to.0) / 2.0, (from.1 + to.1) / 2.0);
    toward(middle, (middle.0 + to.1 - from.1, middle.1 + from.0 - to.0), by)
}

/// The path of the curve that `control` bends.
pub(super) fn curve(from: Xy, control: Xy, to: Xy) -> String {
    format!("{}Q{} {} {} {}", path([from]), px(control.0), px(control.1), px(to.0), px(to.1))
}
