//! LPs that move together, because the links between them are too short to cut.

use super::forecast::Forecast;

/// Links are too short to cut if that would add this share to the time of an evenly loaded node.
const TOO_COSTLY: f64 = 0.02;

pub(super) struct Groups {
    /// In order of their first LPs.
    pub members: Vec<Vec<usize>>,
    /// By LP.
    pub group_of: Vec<usize>,
}

impl Groups {
    pub fn singles(lps: usize) -> Groups {
        Groups { members: (0..lps).map(|lp| vec![lp]).collect(), group_of: (0..lps).collect() }
    }

    /// Ties as many classes of short links as leave each group fit for one of so many `nodes`. `None` if that is none.
    pub fn tied(forecast: &Forecast<'_>, nodes: usize) -> Option<Groups> {
        let share = forecast.work.iter().sum::<f64>() / nodes as f64;
        let classes = forecast.cut_costs.iter().take_while(|&&cost| cost > TOO_COSTLY * share).count();
        let fits = |members: &Vec<usize>| members.len() == 1 || forecast.work_of(members) <= 1.5 * share;
        (0..classes).rev().map(|class| Groups::joined(forecast, class)).find(|groups| groups.members.iter().all(fits))
    }

    /// The LPs that links of `class` or shorter connect.
    fn joined(forecast: &Forecast<'_>, class: usize) -> Groups {
        let (mut members, mut group_of) = (Vec::new(), vec![usize::MAX; forecast.homes.len()]);
        for first in 0..group_of.len() {
            let (mut group, mut found) = (Vec::new(), vec![first]);
            while let Some(lp) = found.pop() {
                if group_of[lp] == usize::MAX {
                    group_of[lp] = members.len();
                    group.push(lp);
                    found.extend(
                        forecast.short_links.at(lp).iter().filter(|end| end.class <= class).map(|end| end.partner),
                    );
                }
            }
            members.extend(Some(group).filter(|group| !group.is_empty()));
        }
        Groups { members, group_of }
    }
}
