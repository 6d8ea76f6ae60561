//! The page of a factorial experiment.

use super::{
    Report,
    draw::{HALF, Interval, Intervals, Mark, Unit, WIDE, colour, key, legend},
    page::{self, Tone, clip},
    sealed::Page,
    study,
};
use crate::{
    report::{
        format,
        study::{FROM_ONE, caution, dagger, figure, has_lone_figure, unfinished_in},
    },
    result::{DesignPoint, Effect, Estimate, ExperimentResult, Factor, Term},
};
use maud::{Markup, html};
use std::collections::BTreeSet;

const MOST_POINTS: usize = 256;
const MOST_RESPONSES: usize = 24;
const MOST_EFFECTS: usize = 48;
const MOST_LEVELS: usize = 16;
/// With more design points than this, the responses after the first start folded.
const MOST_UNFOLDED: usize = 24;
/// The longest label that leaves room for a plot in half of the page.
const SHORT_LABEL: usize = 28;

impl Report for ExperimentResult {}

impl Page for ExperimentResult {
    fn page(&self) -> String {
        let cases = Cases::new(self);
        let responses = &self.responses[..self.responses.len().min(MOST_RESPONSES)];
        let errors = self.points.iter().flat_map(|point| &point.runs).filter_map(|run| run.error.as_deref());
        let caveat = self.times().caveat();
        let body = html! {
            (page::notices(Tone::Bad, unfinished_in(self).as_deref()))
            (page::notices(Tone::Bad, BTreeSet::from_iter(errors)))
            (unfinished(self))
            (headline(self))
            (page::notices(Tone::Warning, has_lone_figure(self).then_some(FROM_ONE)))
            (page::notices(Tone::Warning, self.warnings.iter().map(String::as_str)))
            @for (index, response) in responses.iter().enumerate() {
                (cases.section(response, index > 0 && self.points.len() > MOST_UNFOLDED))
            }
            (page::left_out(self.responses.len() - responses.len(), "responses"))
            (page::section("Every design point", caveat, table(self, responses)))
        };
        let mut badges = study::badges(self.outcome, self.times());
        badges.extend(self.points.iter().any(|point| point.hung > 0).then_some((Tone::Bad, "some runs hung")));
        badges.extend(self.quick.then_some((Tone::Warning, "quick form")));
        let about = study::about(self.confidence, &self.host);
        match self.title.as_str() {
            "" => page::document(&self.name, &badges, &about, body),
            title => page::document(title, &badges, &format!("{} · {about}", self.name), body),
        }
    }
}

fn headline(result: &ExperimentResult) -> Markup {
    let sum = |runs: fn(&DesignPoint) -> usize| result.points.iter().map(runs).fold(0, usize::saturating_add);
    let counts = [
        ("factors", result.factors.len()),
        ("design points", result.points.len()),
        ("runs completed", sum(|point| point.completed)),
        ("runs hung", sum(|point| point.hung)),
        ("runs failed", sum(|point| point.failed)),
    ];
    page::tiles(&counts.map(|(label, count)| (label.to_owned(), format::count(count as u64))))
}

/// The design points in rows, in which only the compared factor varies.
struct Cases<'a> {
    result: &'a ExperimentResult,
    compared: Option<&'a Factor>,
    /// The factors that tell rows apart.
    heading: String,
    rows: Vec<String>,
    /// Each with its row, and its level of the compared factor.
    points: Vec<(usize, usize, &'a DesignPoint)>,
}

impl<'a> Cases<'a> {
    fn new(result: &'a ExperimentResult) -> Cases<'a> {
        let compared = result.factors.iter().position(|factor| factor.compared && factor.levels.len() <= MOST_LEVELS);
        // A lone factor reads better as rows than as colours.
        let coloured = compared.filter(|_| result.factors.len() > 1);
        let others = |words: Vec<&str>| {
            let others = words.into_iter().enumerate().filter(|&(factor, _)| Some(factor) != coloured);
            others.map(|(_, word)| word).collect::<Vec<_>>().join(" · ")
        };
        let (mut rows, mut points) = (Vec::new(), Vec::new());
        for point in result.points.iter().take(MOST_POINTS) {
            let label = others(point.levels.iter().map(String::as_str).collect());
            let row = rows.iter().position(|other| *other == label).unwrap_or_else(|| {
                rows.push(label);
                rows.len() - 1
            });
            let level = coloured.and_then(|factor| {
                result.factors[factor].levels.iter().position(|level| point.levels.get(factor) == Some(level))
            });
            points.push((row, level.unwrap_or(0), point));
        }
        let lone = points.iter().filter(|(_, _, point)| point.completed == 1).map(|&(row, _, _)| row);
        let lone: BTreeSet<usize> = lone.collect();
        let mark = |row: usize| if lone.contains(&row) { dagger(1) } else { "" };
        Cases {
            result,
            compared: coloured.map(|factor| &result.factors[factor]),
            heading: clip(&others(result.factors.iter().map(|factor| factor.name.as_str()).collect()), 72),
            rows: rows.iter().enumerate().map(|(row, label)| clip(label, 64) + mark(row)).collect(),
            points,
        }
    }

    fn section(&self, response: &str, folded: bool) -> Markup {
        let measure = label(self.result, response);
        let unit = if response.ends_with("seconds") { Unit::Seconds } else { Unit::Plain };
        let groups = self.compared.map_or(1, |factor| factor.levels.len().max(1));
        let means = self.intervals(groups, |point| match point.means.get(response) {
            Some(mean) => Some((Some(*mean), format!("{}: {}", point.levels.join(" · "), figure(mean)))),
            None => (point.hung > 0).then(|| (None, format!("{} hung", format::counted(point.hung as u64, "run")))),
        });
        let changes = self.intervals(groups, |point| {
            let change = point.changes.get(response)?;
            Some((Some(*change), format!("{}: {}", point.levels.join(" · "), percent(change))))
        });
        let paired = !changes.is_empty() && self.rows.iter().all(|label| label.chars().count() <= SHORT_LABEL);
        let plot =
            Intervals { width: if paired { HALF } else { WIDE }, rows: &self.rows, groups, unit, differences: false };
        let compared = self.result.factors.iter().find(|factor| factor.compared);
        let against = compared.and_then(|factor| Some(format!("{} = {}", factor.name, factor.levels.first()?)));
        let body = html! {
            @if let Some(factor) = self.compared {
                (legend(html! {
                    span { (factor.name) ":" }
                    @for (index, level) in factor.levels.iter().enumerate() {
                        (key(Mark::Patch, &colour::nth(index, groups), level))
                    }
                }))
            }
            div class=[paired.then_some("pair")] {
                div { h3 { "Mean" } (plot.draw(&measure, &self.heading, &means)) }
                @if !changes.is_empty() {
                    @let plot = Intervals { unit: Unit::Percent, differences: true, ..plot };
                    div {
                        h3 { "Change against " (against.unwrap_or_default()) }
                        (plot.draw(&format!("paired change in {measure}"), &self.heading, &changes))
                    }
                }
            }
            (effects(self.result, response, unit))
            (page::left_out(self.result.points.len() - self.points.len(), "design points"))
        };
        html! {
            @if means.iter().any(|mean| mean.estimate.is_some()) {
                (page::section(&measure, "", html! {
                    @if folded { details { summary { "Plots" } (body) } } @else { (body) }
                }))
            }
        }
    }

    fn intervals(
        &self,
        groups: usize,
        pick: impl Fn(&DesignPoint) -> Option<(Option<Estimate>, String)>,
    ) -> Vec<Interval> {
        let interval = |&(row, group, point)| {
            let (estimate, title) = pick(point)?;
            Some(Interval { row, group, colour: colour::nth(group, groups), estimate, title: clip(&title, 200) })
        };
        self.points.iter().filter_map(interval).collect()
    }
}

/// The model's own results and the count of events are the same however the work is done.
fn label(result: &ExperimentResult, response: &str) -> String {
    let is_of_engine =
        response.split_once('.').is_none_or(|(first, _)| ["nodes", "series", "histograms"].contains(&first));
    let is_of_model = !is_of_engine || response == "events";
    if is_of_model { clip(response, 64) } else { page::timed(&clip(response, 64), result.times()) }
}

fn percent(change: &Estimate) -> String {
    let spread = change.half_width().map(|half| format!(" ± {}", format::significant(half, 2))).unwrap_or_default();
    let sign = if change.mean > 0.0 { "+" } else { "" };
    format!("{sign}{}%{spread}{}", format::significant(change.mean, 3), caution(change))
}

fn effects(result: &ExperimentResult, response: &str, unit: Unit) -> Markup {
    let all: Vec<&Effect> = result.effects.iter().filter(|effect| effect.response == response).collect();
    let term = |Term { factor, from, to }: &Term| format!("{factor}: {from} → {to}");
    let name = |effect: &Effect| effect.terms.iter().map(term).collect::<Vec<_>>().join(" × ");
    let rows: Vec<_> =
        all.iter().take(MOST_EFFECTS).map(|effect| clip(&name(effect), 80) + dagger(effect.estimate.n)).collect();
    let interval = |(row, effect): (usize, &&Effect)| Interval {
        row,
        group: 0,
        colour: if effect.estimate.excludes_zero() { colour::INK } else { colour::FAINT }.to_owned(),
        estimate: Some(effect.estimate),
        title: format!("{}: {}", clip(&name(effect), 200), figure(&effect.estimate)),
    };
    let intervals: Vec<_> = all[..rows.len()].iter().enumerate().map(interval).collect();
    let plot = Intervals { width: WIDE, rows: &rows, groups: 1, unit, differences: true };
    html! {
        @if !rows.is_empty() {
            h3 { "Main effects and interactions" }
            (legend(html! {
                (key(Mark::Patch, colour::INK, "the interval excludes zero"))
                (key(Mark::Patch, colour::FAINT, "not told apart from zero"))
            }))
            (plot.draw(&format!("effect on {}", label(result, response)), "", &intervals))
            (page::left_out(all.len() - rows.len(), "effects"))
        }
    }
}

/// A cell for each factor, so that later cells stay under their headings.
fn levels(result: &ExperimentResult, point: &DesignPoint) -> Vec<String> {
    (0..result.factors.len().min(MOST_LEVELS))
        .map(|factor| point.levels.get(factor).cloned().unwrap_or_default())
        .collect()
}

fn factors(result: &ExperimentResult) -> Vec<String> {
    result.factors.iter().take(MOST_LEVELS).map(|factor| factor.name.clone()).collect()
}

fn unfinished(result: &ExperimentResult) -> Markup {
    let counts = |point: &DesignPoint| [point.completed, point.hung, point.failed].map(|runs| runs.to_string());
    let points = result.points.iter().filter(|point| point.hung > 0 || point.failed > 0);
    let rows: Vec<_> = points.map(|point| [levels(result, point), counts(point).to_vec()].concat()).collect();
    let headings = [factors(result), ["completed", "hung", "failed"].map(String::from).to_vec()].concat();
    page::section("Runs that did not finish", "They enter no mean, change or effect.", page::table(&headings, &rows))
}

fn table(result: &ExperimentResult, responses: &[String]) -> Markup {
    let mut headings = [factors(result), vec!["runs".to_owned()]].concat();
    headings.extend(responses.iter().flat_map(|response| [label(result, response), "change".to_owned()]));
    let row = |point: &DesignPoint| {
        let mut cells = [levels(result, point), vec![point.completed.to_string()]].concat();
        for response in responses {
            cells.push(point.means.get(response).map(figure).unwrap_or_default());
            cells.push(point.changes.get(response).map(percent).unwrap_or_default());
        }
        cells
    };
    page::table(&headings, &result.points.iter().map(row).collect::<Vec<_>>())
}
