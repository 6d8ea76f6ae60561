//! Stacked bars of where time went.

use super::{Axis, Mark, Plot, Unit, WIDE, colour, fitted, key, legend, px};
use crate::{
    report::{format, html::page},
    result::{Activity, TimeSplit, Times},
};
use maud::{Markup, html};

/// A bar for each labelled split, in shares of its own total.
pub fn time_split(rows: &[(String, TimeSplit)], times: impl Into<Times>) -> Markup {
    let times = times.into();
    if !rows.iter().any(|(_, split)| split.total() > 0.0) {
        return html! {};
    }
    fitted(WIDE, |width| bars(rows, width, times))
}

fn bars(rows: &[(String, TimeSplit)], width: f64, times: Times) -> Markup {
    let pitch = if rows.len() > 12 { 17.0 } else { 27.0 };
    let labels = Axis::rows(rows.iter().map(|(label, _)| page::clip(label, 40)));
    let plot =
        Plot::new(width, pitch * rows.len() as f64, Axis::up_to([1.0], (width / 100.0) as usize, Unit::Share), labels);
    let bars = html! {
        @for (row, (label, split)) in rows.iter().enumerate() {
            @for (activity, seconds, from, to) in stacked(split) {
                @let ((left, y), (right, _)) = (plot.at((from, row as f64)), plot.at((to, 0.0)));
                @let share = format::percent(to - from);
                rect x=(left) y=(px(y - pitch * 0.4)) width=(px(right - left)) height=(px(pitch * 0.8))
                    fill=(colour::activity(activity)) {
                    @let time = page::timed(&format::seconds(seconds), times);
                    title { (label) ", " (activity.label()) ": " (time) ", " (share) }
                }
                @if right - left > 48.0 {
                    @let dark = matches!(activity, Activity::Executing | Activity::Migrating);
                    text.inside x=(px((left + right) / 2.0)) y=(y) fill=(colour::text_on(dark)) { (share) }
                }
            }
        }
    };
    html! {
        (legend(html! {
            @for activity in Activity::ALL { (key(Mark::Patch, colour::activity(activity), activity.label())) }
        }))
        (plot.draw(&page::timed("share of wall-clock time", times), "", bars))
    }
}

/// Several nodes' time as one bar's.
pub fn summed<'a>(splits: impl Iterator<Item = &'a TimeSplit> + Clone) -> TimeSplit {
    let parts = || splits.clone().flat_map(TimeSplit::parts);
    TimeSplit::from_fn(|activity| parts().filter(|part| part.0 == activity).map(|part| part.1).sum())
}

/// Each activity that took time, with its seconds and the shares of the total at which it begins and ends.
fn stacked(split: &TimeSplit) -> impl Iterator<Item = (Activity, f64, f64, f64)> {
    let parts = || split.parts().filter(|&(_, seconds)| seconds > 0.0);
    let total: f64 = parts().map(|(_, seconds)| seconds).sum();
    parts().scan(0.0, move |end, (activity, seconds)| {
        let begin = std::mem::replace(end, *end + seconds / total);
        Some((activity, seconds, begin, *end))
    })
}
