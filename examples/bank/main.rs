//! The finished program of docs/tutorial.md: a ring of bank branches, between which impatient customers walk.

mod branch;

use branch::{Branch, Habits};
use nullcube::{Built, Kind, LpId, Model, Problem, Program, Setting, distributions::Exponential};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Bank {
    branches: u32,
    mean_gap: f64,
    mean_service: f64,
    patience: f64,
    walk: f64,
}

impl Kind for Bank {
    const NAME: &'static str = "bank";
    type Lp = Branch;

    fn build(&self, setting: &Setting<'_>) -> Result<Built<Branch>, Problem> {
        setting.require_end("customers keep coming")?;
        setting.lp_count("model.branches", self.branches.into())?;
        let exponential = |key, mean| Exponential::with_mean(mean).map_err(|problem| problem.at_key(key));
        let habits = Habits {
            gap: exponential("model.mean_gap", self.mean_gap)?,
            service: exponential("model.mean_service", self.mean_service)?,
            patience: setting.time("model.patience", self.patience)?,
            walk: setting.time("model.walk", self.walk)?,
        };

        let mut model = Model::new();
        for number in 0..self.branches {
            let next = LpId((number + 1) % self.branches);
            let branch = model.add_named(format!("branch{number}"), Branch::new(habits, next));
            model.link(branch, next, habits.walk);
        }
        Ok(model.into())
    }
}

fn main() -> std::process::ExitCode {
    Program::new("bank").kind::<Bank>().main()
}
