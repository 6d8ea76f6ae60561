//! The meaning of the agents' clauses. The paper's grammar breaks off after `aleatory`; the others follow its form.

use super::{
    description::{Agent, Config},
    reader::Reader,
    term::Term,
};
use crate::{
    Problem,
    models::load_sharing::policy::{Information, Location, MAX_COUNT, Policies, Selection, Strategy, Transfer},
};

impl Reader<'_> {
    pub fn agents_by_node(&self, config: &Config) -> Result<Vec<Option<Agent>>, Problem> {
        let mut agents = vec![None; config.nodes.len()];
        for clause in &self.agents.clauses {
            let (node, policies, peers) = self.agent(clause, config.usual_retry())?;
            let node = self.nodes.find(node)?;
            let agent = Agent { policies, peers: self.peers(peers, node, config)? };
            if agents[node].replace(agent).is_some() {
                let cause = format!("the node `{}` has an agent already", config.nodes[node].name);
                return Err(clause.problem(cause, "give each node one agent at most"));
            }
        }
        Ok(agents)
    }

    /// The clause's node, policies and peers.
    fn agent<'t>(&self, clause: &'t Term, retry: f64) -> Result<(&'t Term, Policies, &'t Term), Problem> {
        let keyword = clause.keyword("an agent", &["aleatory", "threshold", "shortest", "receiver", "agent"])?;
        let (strategy, limit_name) = match keyword {
            "aleatory" => (Strategy::Random, "Moves"),
            "threshold" => (Strategy::Threshold, "Probes"),
            "shortest" => (Strategy::Shortest, "Probes"),
            "receiver" => (Strategy::Receiver, "Probes"),
            _ => return self.composed(clause, retry),
        };
        let [_, node, threshold, limit, peers] =
            clause.values(&format!("{keyword}(Name, Node, Threshold, {limit_name}, [Peers])"))?;
        let threshold = count(threshold, "a threshold", 0)?;
        let policies = match strategy {
            Strategy::Random => strategy.policies(threshold, 1, count(limit, "a limit on moves", 0)?, retry),
            _ => strategy.policies(threshold, count(limit, "a number of probes", 1)?, 1, retry),
        };
        Ok((node, policies.expect("only `none` has no policies"), peers))
    }

    fn composed<'t>(&self, clause: &'t Term, retry: f64) -> Result<(&'t Term, Policies, &'t Term), Problem> {
        let [_, node, information, transfer, selection, location, peers] =
            clause.values("agent(Name, Node, Information, Transfer, Selection, Location, [Peers])")?;
        let information = self.information(information)?;
        let (transfer, threshold) = self.transfer(transfer, retry)?;

        let keyword = selection.keyword("a selection policy", &["newest", "longest", "smallest"])?;
        let ([], moves) = selection.values_and_option(&format!("{keyword} or {keyword}(Moves)"))?;
        let moves = moves.map_or(Ok(1), |moves| count(moves, "a limit on moves", 0))?;
        let selection = match keyword {
            "newest" => Selection::Newest,
            "longest" => Selection::Longest,
            _ => Selection::Smallest,
        };

        let keyword = location.keyword("a location policy", &["random", "first", "best"])?;
        location.values::<0>(keyword)?;
        let location = match keyword {
            "random" => Location::Random,
            _ if information == Information::None => {
                let cause = format!("`{keyword}` compares loads, and this agent learns of none");
                return Err(location.problem(cause, "write `random`, or an information policy such as poll(3)"));
            }
            "first" => Location::First,
            _ => Location::Best,
        };
        Ok((node, Policies { information, transfer, threshold, selection, moves, location }, peers))
    }

    fn information(&self, term: &Term) -> Result<Information, Problem> {
        let value = |form| term.values(form).map(|[value]| value);
        Ok(match term.keyword("an information policy", &["none", "poll", "periodic", "on_change"])? {
            "poll" => Information::Poll(count(value("poll(Probes)")?, "a number of probes", 1)?),
            "periodic" => Information::Periodic(self.interval(value("periodic(Interval)")?, "an interval")?),
            "on_change" => Information::OnChange(count(value("on_change(Tasks)")?, "a change of load", 1)?),
            _ => term.values::<0>("none").map(|_| Information::None)?,
        })
    }

    fn transfer(&self, term: &Term, usual_retry: f64) -> Result<(Transfer, u32), Problem> {
        let keyword = term.keyword("a transfer policy", &["sender", "receiver", "symmetric"])?;
        if keyword == "sender" {
            let [threshold] = term.values("sender(Threshold)")?;
            return Ok((Transfer::Sender, count(threshold, "a threshold", 0)?));
        }
        let ([threshold], retry) = term.values_and_option(&format!("{keyword}(Threshold, Retry)"))?;
        let retry = retry.map_or(Ok(usual_retry), |retry| self.interval(retry, "the time between retries"))?;
        let transfer = if keyword == "receiver" { Transfer::Receiver { retry } } else { Transfer::Symmetric { retry } };
        Ok((transfer, count(threshold, "a threshold", 0)?))
    }

    /// The node itself is passed over, so that every agent may be given the same list.
    fn peers(&self, term: &Term, node: usize, config: &Config) -> Result<Vec<usize>, Problem> {
        if term.is("all") {
            return Ok(config.reachable(node));
        }
        let listed = term.filled_list("peers")?;
        let mut peers = self.nodes.find_each(listed)?;
        let home = &config.nodes[node];
        if let Some((term, &peer)) = listed.iter().zip(&peers).find(|(_, p)| config.nodes[**p].network != home.network)
        {
            let cause = format!("no lines lead from `{}` to `{}`", home.name, config.nodes[peer].name);
            return Err(term.problem(cause, "join them, or take it off the list"));
        }
        peers.retain(|&peer| peer != node);
        Ok(peers)
    }
}

fn count(term: &Term, what: &str, least: u32) -> Result<u32, Problem> {
    term.whole(what, least.into(), MAX_COUNT.into()).map(|count| count as u32)
}
