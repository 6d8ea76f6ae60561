//! The time-stepped battlefield of Nicol (1987): two sides perceive, fight and move on a board of hexes.

mod board;
mod layout;
mod results;
mod rules;
mod sector;
#[cfg(test)]
mod tests;

use crate::{Built, Kind, Model, Problem, Setting, Shared, input::Wall};
use board::Board;
use layout::{Blocks, Layout};
use rules::{MAX_STEPS, MAX_UNITS_PER_SIDE, Rules};
use sector::{Activity, Campaign, Sector};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const MAX_HEXES_A_SIDE: u32 = 1024;
const MAX_PROCESSORS: u32 = 512;
/// The most tallies and copies of units that a run may keep, at some 30 bytes each.
const MAX_RECORDS: u64 = 50_000_000;

#[derive(Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Battlefield {
    rows: u32,
    columns: u32,
    units_per_side: u32,
    steps: u32,
    /// How many columns deep each side starts.
    corridor: u32,
    assignment: Assignment,
    block_width: u32,
    block_height: u32,
    /// What `efficiency` is worked out for, and the number of sectors when they are assigned by unit.
    processors: u32,
    redundant: bool,
    redundant_combat: Option<bool>,
    redundant_movement: Option<bool>,
    attack_cost: Wall,
    move_cost: Wall,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Assignment {
    Blocks,
    Units,
}

impl Default for Battlefield {
    fn default() -> Battlefield {
        Battlefield {
            rows: 32,
            columns: 32,
            units_per_side: 500,
            steps: 50,
            corridor: 4,
            assignment: Assignment::Blocks,
            block_width: 2,
            block_height: 2,
            processors: 16,
            redundant: false,
            redundant_combat: None,
            redundant_movement: None,
            attack_cost: Wall::default(),
            move_cost: Wall::default(),
        }
    }
}

impl Battlefield {
    fn campaign(&self, setting: &Setting<'_>) -> Result<Campaign, Problem> {
        for (key, value, least, most) in [
            ("rows", self.rows, 1, MAX_HEXES_A_SIDE),
            ("columns", self.columns, 2, MAX_HEXES_A_SIDE),
            ("units_per_side", self.units_per_side, 0, MAX_UNITS_PER_SIDE),
            ("steps", self.steps, 0, MAX_STEPS),
            ("corridor", self.corridor, 1, MAX_HEXES_A_SIDE),
            ("block_width", self.block_width, 1, MAX_HEXES_A_SIDE),
            ("block_height", self.block_height, 1, MAX_HEXES_A_SIDE),
            ("processors", self.processors, 1, MAX_PROCESSORS),
        ] {
            if !(least..=most).contains(&value) {
                let problem = Problem::new(format!("{value} is out of range"), format!("give from {least} to {most}"));
                return Err(problem.at_key(format!("model.{key}")));
            }
        }
        let board = Board { rows: self.rows, columns: self.columns };
        let (layout, holders) = match self.assignment {
            Assignment::Blocks => {
                (Layout::Blocks(Blocks { board, height: self.block_height, width: self.block_width }), 7)
            }
            Assignment::Units => (Layout::Units { sectors: self.processors }, self.processors),
        };
        let units = 2 * u64::from(self.units_per_side);
        let records = units * u64::from(holders) + units.min(layout.sectors().into()) * u64::from(self.steps);
        if records > MAX_RECORDS {
            let cause =
                format!("the run could keep {records} tallies and copies of units, over the limit of {MAX_RECORDS}");
            return Err(Problem::new(cause, "use fewer steps, units or sectors").at_key("model"));
        }
        setting.pending("model", layout.sectors().into())?;
        let activity = |own: Option<bool>, cost: Duration| Activity { redundant: own.unwrap_or(self.redundant), cost };
        Ok(Campaign {
            rules: Rules::new(board, setting.seed),
            layout,
            steps: self.steps,
            exchange: setting.time("resolution", 1.0)?,
            combat: activity(self.redundant_combat, self.attack_cost.0),
            movement: activity(self.redundant_movement, self.move_cost.0),
            warmup: setting.warmup.unwrap_or_default(),
        })
    }
}

impl Kind for Battlefield {
    const NAME: &'static str = "battlefield";

    type Lp = Sector;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Sector>, Problem> {
        let campaign = Shared::new(self.campaign(setting)?);
        let layout = campaign.layout;
        let mut held = vec![Vec::new(); layout.sectors() as usize];
        for unit in campaign.rules.deploy(self.units_per_side, self.corridor) {
            layout.holders(&unit).into_iter().for_each(|holder| held[holder.index()].push(unit));
        }
        let mut model = Model::new();
        model.warm_up(campaign.warmup);
        for (sector, units) in held.into_iter().enumerate() {
            model.add_named(format!("sector{sector}"), Sector::new(campaign.clone(), units));
        }
        let propagating = [campaign.combat, campaign.movement].map(|activity| campaign.propagates(activity));
        // After a phase of one exchange, its original arrives at the very time at which the next phase's is sent.
        let originals = if propagating.contains(&false) { 2 } else { 1 };
        for ((from, to), origins) in layout.links() {
            let propagated = if propagating.contains(&true) { origins } else { 0 };
            model.link_with_room(from, to, campaign.exchange, originals, propagated);
        }
        model.place_with(move |sector, nodes| layout.processor(sector, nodes));
        let (units_per_side, processors) = (self.units_per_side, self.processors as usize);
        Ok(Built::new(model, move |sectors, _| results::results(&sectors, layout, units_per_side, processors).into()))
    }
}
