//! The scheme as a policy, with its settings.

use super::{
    keys::ShankerKeys,
    rules::{Paper, Rules, State},
    transfer,
};
use crate::{
    balance::{Every, Plan, Policy, Sample, policy::refuse_nan},
    input::Problem,
};

/// The threshold scheme of Shanker, Kelton and Padman.
///
/// The node with the highest pi above the upper threshold, or else the one with the lowest pi under the lower
/// threshold, hands the LPs at its edges to neighbouring nodes that have room for them.
///
/// ```
/// use nullcube::{Simulation, balance::Shanker};
///
/// let simulation = Simulation::new().policy(Shanker::of_2001().upper(0.92).frequency(800));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Shanker {
    rules: Rules,
    triggered: bool,
}

impl Shanker {
    /// The scheme of 1989, which keeps a move only if its receiver stays available.
    pub fn of_1989() -> Shanker {
        Shanker::of(Paper::Of1989)
    }

    /// The scheme of 2001, which keeps a move unless its receiver becomes overloaded.
    pub fn of_2001() -> Shanker {
        Shanker::of(Paper::Of2001)
    }

    fn of(paper: Paper) -> Shanker {
        Shanker { rules: Rules { paper, keys: ShankerKeys::default() }, triggered: false }
    }

    /// A node whose pi is above this is overloaded: THUL in 1989, Tu in 2001. The default is 0.95.
    pub fn upper(mut self, pi: f64) -> Shanker {
        self.rules.keys.upper = pi;
        self
    }

    /// A node whose pi is under this may take LPs: THUL2 in 1989, Ta in 2001. The default is 0.85.
    pub fn available(mut self, pi: f64) -> Shanker {
        self.rules.keys.available = pi;
        self
    }

    /// A node whose pi is under this is underloaded: THLL in 1989, Tl in 2001. The default is 0.2.
    pub fn lower(mut self, pi: f64) -> Shanker {
        self.rules.keys.lower = pi;
        self
    }

    /// How many messages come before the first decision. The default is 500.
    pub fn trigger(mut self, messages: u64) -> Shanker {
        self.rules.keys.trigger = messages;
        self
    }

    /// How many messages come between later decisions. The default is 500.
    pub fn frequency(mut self, messages: u64) -> Shanker {
        self.rules.keys.frequency = messages;
        self
    }
}

impl Policy for Shanker {
    fn name(&self) -> &str {
        match self.rules.paper {
            Paper::Of1989 => "shanker89",
            Paper::Of2001 => "shanker01",
        }
    }

    fn check(&self) -> Result<(), String> {
        refuse_nan(self.thresholds())
    }

    fn decide(&mut self, sample: &Sample) -> Option<Plan> {
        self.triggered = true;
        let (node, state) = self.rules.critical(sample).filter(|_| sample.nodes.len() > 1)?;
        let (moves, predicted_pi) = transfer::relieve(&self.rules, sample, node, state);
        let diagnosis = match state {
            State::Overloaded => {
                format!("overloaded (pi {:.2}, over {})", sample.nodes[node].pi, self.rules.keys.upper)
            }
            State::Underloaded => {
                format!("underloaded (pi {:.2}, under {})", sample.nodes[node].pi, self.rules.keys.lower)
            }
        };
        let remedy = match moves.iter().find(|step| sample.nodes[step.to].generated > 0) {
            Some(step) => format!("as a last resort, generating node {} takes load and slows its sources", step.to),
            None if moves.is_empty() => "no neighbour has room for an LP at its edge".to_owned(),
            None => "neighbours have room for LPs at its edge".to_owned(),
        };
        let plan = Plan::new(moves, format!("node {node} is {diagnosis}; {remedy}"));
        Some(if plan.moves.is_empty() { plan } else { plan.predicting(predicted_pi) })
    }

    fn next_sample(&self) -> Every {
        Every::Messages(if self.triggered { self.rules.keys.frequency } else { self.rules.keys.trigger }.max(1))
    }

    fn thresholds(&self) -> Vec<(String, f64)> {
        let ShankerKeys { upper, available, lower, .. } = self.rules.keys;
        [("upper", upper), ("available", available), ("lower", lower)].map(|(name, pi)| (name.to_owned(), pi)).into()
    }
}

impl ShankerKeys {
    /// Checks the keys, and gives them to `policy`.
    pub fn apply(self, mut policy: Shanker) -> Result<Shanker, Problem> {
        self.check()?;
        policy.rules.keys = self;
        Ok(policy)
    }
}
