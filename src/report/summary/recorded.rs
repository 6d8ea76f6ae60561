//! What the LPs recorded, merged over all of them.

use super::and_more;
use crate::{
    report::recorded::{self, COUNT, KIND, MAX, MEAN, P50, P95, P99, RATE, SD},
    result::RunResult,
};

const MOST_ROWS: usize = 40;

pub(super) fn section(result: &RunResult) -> Option<String> {
    let all = &result.recorded.all;
    let shown: Vec<_> = all.iter().take(MOST_ROWS).map(|(name, record)| (name.as_str(), record)).collect();
    let table = recorded::table("name", &[KIND, COUNT, RATE, MEAN, SD, P50, P95, P99, MAX], &shown);
    let rest = and_more(all.len() as u64, MOST_ROWS);
    let warm_up = recorded::warm_up(result);
    (!all.is_empty()).then(|| format!("Recorded by all LPs in one replication{warm_up}\n{table}{rest}"))
}
