//! An experiment's means, changes and effects. A saved result may have been edited, so no index in it is trusted.

use super::{
    FROM_ONE, Sheet, Study, caution, describe, few_replications, has_lone_figure, level, or_dash, unfinished_in,
};
use crate::{
    report::{csv::Csv, format, table::Table},
    result::{DesignPoint, Effect, Estimate, ExperimentResult, Factor, StudyOutcome, Term, Times},
};
use serde_json::json;
use std::{collections::HashMap, fmt};

/// The most columns of figures in one table, which keeps it within a terminal's width.
const COLUMNS: usize = 5;
const MARK: &str = "A * marks an interval that leaves out 0.";

/// The tables that `nullcube experiment` prints, followed by any warnings.
impl fmt::Display for ExperimentResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sheet().fmt(f)
    }
}

impl Study for ExperimentResult {
    fn sheet(&self) -> Sheet {
        let mut sheet = Sheet::new(first_failure(self), &self.warnings);
        introduce(&mut sheet, self);
        counts(&mut sheet, self);
        if self.points.iter().any(|point| !point.runs.is_empty()) {
            match self.factors.iter().position(|factor| factor.compared && factor.levels.len() > 1) {
                Some(compared) => comparisons(&mut sheet, self, compared),
                None => means(&mut sheet, self),
            }
        }
        effects(&mut sheet, self);
        mappings(&mut sheet, self);
        sheet
    }

    /// One row for each run.
    fn csv(&self) -> String {
        const OWN: [&str; 4] = ["replication", "seed", "outcome", "digest"];
        // A factor over the seed, or one that is named after a response, must not share its column's name.
        let factors = self.factors.iter().map(|Factor { name, .. }| {
            let is_taken = OWN.contains(&name.as_str()) || self.responses.contains(name);
            format!("{name}{}", if is_taken { "_level" } else { "" })
        });
        let mut csv = Csv::new(factors.chain(OWN.map(str::to_owned)).chain(self.responses.iter().cloned()));
        for point in &self.points {
            let level =
                |name: &String| name.parse::<serde_json::Number>().ok().filter(|number| number.to_string() == *name);
            let levels: Vec<_> = point.levels.iter().map(|name| level(name).map_or(json!(name), Into::into)).collect();
            for run in &point.runs {
                let own = [json!(run.replication), json!(run.seed), json!(run.outcome), json!(run.digest)];
                let values = self.responses.iter().map(|response| json!(run.values.get(response)));
                csv.row(levels.iter().cloned().chain(own).chain(values));
            }
        }
        csv.finish()
    }
}

/// What `--dry-run` shows of an experiment that has no runs yet.
pub(crate) fn plan(blank: &ExperimentResult, runs: usize) -> Sheet {
    let mut sheet = Sheet::default();
    let (points, runs) =
        (format::counted(blank.points.len() as u64, "design point"), format::counted(runs as u64, "run"));
    let how = match blank.times() {
        Times::Virtual => "on the virtual clock, side by side",
        _ if blank.timed => "timed, one at a time",
        _ => "untimed, side by side",
    };
    sheet.heading(format!("{}: {points}, all valid; at least {runs}, {how}", blank.name));
    let mut table = Table::default();
    for Factor { name, levels, compared } in &blank.factors {
        table.row([format!("{name}{}", if *compared { " (compared)" } else { "" }), format::some_of(levels, 12)]);
    }
    table.row(["responses".to_owned(), blank.responses.join(", ")]);
    sheet.table(table);
    mappings(&mut sheet, blank);
    sheet
}

fn first_failure(result: &ExperimentResult) -> Option<String> {
    let failed: usize = result.points.iter().flat_map(|point| &point.runs).filter(|run| run.error.is_some()).count();
    result.points.iter().find_map(|point| {
        let (run, error) = point.runs.iter().find_map(|run| Some((run, run.error.as_ref()?)))?;
        let place = point.levels.iter().map(|level| format!("{level}, ")).collect::<String>();
        Some(format!("{} failed; the first ({place}seed {}): {error}", format::counted(failed as u64, "run"), run.seed))
    })
}

fn introduce(sheet: &mut Sheet, result: &ExperimentResult) {
    let title = result.title.lines().next().map_or(String::new(), |title| format!(": {title}"));
    sheet.heading(format!("{}{}{title}", result.name, if result.quick { " (quick form)" } else { "" }));
    if let Some(sentence) = unfinished_in(result) {
        sheet.text(sentence);
    }
    let runs = format::counted(result.points.iter().map(|point| point.runs.len() as u64).sum(), "run");
    let points = format::counted(result.points.len() as u64, "design point");
    let stopped = if result.outcome == StudyOutcome::Interrupted { "Interrupted after " } else { "" };
    sheet.text(format!("{stopped}{runs} of {points}; ± is half of a {} interval.", level(result.confidence)));
    if has_lone_figure(result) {
        sheet.text(FROM_ONE);
    }
    if let Some(sentence) = few_replications(result.points.iter().flat_map(|point| point.means.values())) {
        sheet.text(sentence);
    }
    if result.timed && result.times() != Times::Virtual {
        sheet.text(format!("Timed on {}.", describe(&result.host)));
    }
    if result.emulated {
        sheet.text(result.times().caveat());
    }
}

fn figure(estimate: Option<&Estimate>) -> String {
    or_dash(estimate.map(super::figure))
}

fn mark(estimate: &Estimate) -> &'static str {
    if estimate.excludes_zero() { " *" } else { "  " }
}

fn change(estimate: Option<&Estimate>) -> String {
    estimate.map_or("-  ".to_owned(), |estimate| {
        let spread = estimate.half_width().map_or(String::new(), |half| format!(" ± {half:.1}"));
        format!("{:+.1}%{spread}{}{}", estimate.mean, caution(estimate), mark(estimate))
    })
}

/// A table whose first columns are the factors.
fn by_point(result: &ExperimentResult, columns: impl IntoIterator<Item = impl ToString>) -> Table {
    let factors = result.factors.iter().map(|factor| factor.name.clone());
    Table::new(factors.chain(columns.into_iter().map(|column| column.to_string())))
}

fn means(sheet: &mut Sheet, result: &ExperimentResult) {
    for responses in result.responses.chunks(COLUMNS) {
        sheet.heading("Means");
        let mut table = by_point(result, responses);
        for point in &result.points {
            let figures = responses.iter().map(|response| figure(point.means.get(response)));
            table.row(point.levels.iter().cloned().chain(figures));
        }
        sheet.table(table);
    }
}

/// For each response, a row for each set of points that differ only in the compared factor.
fn comparisons(sheet: &mut Sheet, result: &ExperimentResult, compared: usize) {
    let without = |words: Vec<String>| {
        words.into_iter().enumerate().filter(|&(at, _)| at != compared).map(|(_, word)| word).collect::<Vec<_>>()
    };
    let Factor { name, levels, .. } = &result.factors[compared];
    let others = without(result.factors.iter().map(|factor| factor.name.clone()).collect());
    let groups = gather(&result.points, |point| without(point.levels.clone()));
    for response in &result.responses {
        let has_changes = result.points.iter().any(|point| point.changes.contains_key(response));
        let against = if has_changes { format!(", with the change from {}", levels[0]) } else { String::new() };
        sheet.heading(format!("{response} by {name}{against}"));
        if groups.iter().any(|(_, points)| points[0].means.get(response).is_some_and(|first| first.mean == 0.0)) {
            sheet.text(format!("Where the mean at {} is 0, there is no percent change.", levels[0]));
        }
        // With nothing else varying, or with many levels, a row for each level reads better than a column.
        if groups.len() == 1 || 2 * levels.len() - 1 > COLUMNS + 2 {
            let mut table = by_point(result, ["mean"].into_iter().chain(has_changes.then_some("change  ")));
            for point in groups.iter().flat_map(|(_, points)| points) {
                let change = has_changes.then(|| change(point.changes.get(response)));
                table.row(point.levels.iter().cloned().chain([figure(point.means.get(response))]).chain(change));
            }
            sheet.table(table);
            continue;
        }
        let shows_change = |at: usize| has_changes && at > 0;
        let columns = levels
            .iter()
            .enumerate()
            .flat_map(|(at, level)| [Some(level.clone()), shows_change(at).then(|| "change  ".to_owned())]);
        let mut table = Table::new(others.iter().cloned().chain(columns.flatten()));
        for (shared, points) in &groups {
            let cells = points.iter().enumerate().flat_map(|(at, point)| {
                [Some(figure(point.means.get(response))), shows_change(at).then(|| change(point.changes.get(response)))]
            });
            table.row(shared.iter().cloned().chain(cells.flatten()));
        }
        sheet.table(table);
    }
}

/// Shown only where the points differ in what their means rest on.
fn counts(sheet: &mut Sheet, result: &ExperimentResult) {
    let most = result.points.iter().map(|point| point.runs.len()).max().unwrap_or(0);
    if result.points.iter().all(|point| point.completed == most) {
        return;
    }
    sheet.heading("Runs; only the completed ones enter the figures");
    let mut table = by_point(result, ["completed", "hung", "failed"]);
    for DesignPoint { levels, completed, hung, failed, .. } in &result.points {
        table.row(levels.iter().cloned().chain([completed, hung, failed].map(usize::to_string)));
    }
    sheet.table(table);
}

fn effects(sheet: &mut Sheet, result: &ExperimentResult) {
    let name = |effect: &Effect| {
        let terms = effect.terms.iter().map(|Term { factor, from, to }| format!("{factor} {from} -> {to}"));
        terms.collect::<Vec<_>>().join(" x ")
    };
    for responses in result.responses.chunks(COLUMNS - 2) {
        let shown = result.effects.iter().filter(|effect| responses.contains(&effect.response));
        let rows = gather(shown, |effect| name(effect));
        let mut table =
            Table::new(["effect".to_owned()].into_iter().chain(responses.iter().map(|name| format!("{name}  "))));
        let mut hidden = 0;
        for (name, effects) in rows {
            if effects.iter().all(|effect| effect.terms.len() > 1 && !effect.estimate.excludes_zero()) {
                hidden += 1;
                continue;
            }
            let cells = responses.iter().map(|response| {
                let estimate =
                    effects.iter().find(|effect| effect.response == *response).map(|effect| &effect.estimate);
                figure(estimate) + estimate.map_or("  ", mark)
            });
            table.row([name].into_iter().chain(cells));
        }
        if !table.rows.is_empty() {
            sheet.heading("Main effects and interactions");
            sheet.table(table);
            let left_out = format!(" Left out: {} without one.", format::counted(hidden, "interaction"));
            sheet.text(format!("{MARK}{}", if hidden > 0 { &left_out } else { "" }));
        }
    }
}

fn mappings(sheet: &mut Sheet, result: &ExperimentResult) {
    let searched = result.points.iter().filter(|point| point.mapping.is_some());
    let found = gather(searched, |point| &point.mapping);
    if found.is_empty() {
        return;
    }
    sheet.heading("The best static mapping");
    let mut table = Table::new(["where", "LPs by node"]);
    for (mapping, points) in found {
        // The factors that are constant over these points, though not over the design, say where it holds.
        let fixed = result.factors.iter().zip(&points[0].levels).enumerate().filter(|&(at, (factor, level))| {
            factor.levels.len() > 1 && points.iter().all(|point| point.levels.get(at) == Some(level))
        });
        let fixed: Vec<String> = fixed.map(|(_, (factor, level))| format!("{} {level}", factor.name)).collect();
        let place = if fixed.is_empty() { format::counted(points.len() as u64, "point") } else { fixed.join(", ") };
        let nodes: Vec<String> =
            mapping.iter().flatten().map(|lps| format!("[{}]", format::some_of(lps, 12))).collect();
        table.row([place, nodes.join(" ")]);
    }
    sheet.table(table);
}

/// Groups `items` by `key`, in the order in which the keys first appear.
fn gather<T, K: Clone + Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
