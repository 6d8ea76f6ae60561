//! How fast the sources drive each node. Both the measured pi and the predicted one rest on this.

/// A node's speed through simulated time. Any unit will do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Speed {
    /// What it could keep up if it never had to wait.
    pub capacity: f64,
    /// What it was seen to do, or 0.
    pub actual: f64,
    pub has_source: bool,
}

/// The pace that each node is offered, or 0 if no source drives it.
///
/// A node with a source goes as fast as it can. Any other passes on what it is offered, up to its capacity. So an overload
/// shows where it first arises, and the nodes behind it are offered only what gets through. A node with several senders
/// must wait for the slowest, unless it is seen to go faster; but no backlog makes it count as faster than the fastest.
pub(crate) fn offered_paces(speeds: &[Speed], sends: impl Fn(usize, usize) -> bool) -> Vec<f64> {
    let nodes = || 0..speeds.len();
    let mut offered = vec![0.0; speeds.len()];
    if !speeds.iter().any(|speed| speed.has_source) {
        return offered;
    }
    let mut unheard: Vec<usize> =
        nodes().map(|to| nodes().filter(|&from| from != to && sends(from, to)).count()).collect();
    let (mut slowest, mut fastest) = (vec![f64::INFINITY; speeds.len()], vec![0.0; speeds.len()]);
    let mut is_settled = vec![false; speeds.len()];
    loop {
        // Senders go before their receivers. A circle is entered where it is driven fastest.
        let rank = |node: usize| (speeds[node].has_source, unheard[node] == 0);
        let reached = nodes().filter(|&node| !is_settled[node] && (speeds[node].has_source || fastest[node] > 0.0));
        let next = reached.max_by(|&a, &b| rank(a).cmp(&rank(b)).then(f64::total_cmp(&fastest[a], &fastest[b])));
        let Some(node) = next else { return offered };
        let Speed { capacity, actual, has_source } = speeds[node];
        is_settled[node] = true;
        offered[node] =
            if has_source { capacity.max(fastest[node]) } else { actual.max(slowest[node]).min(fastest[node]) };
        let passed = offered[node].min(capacity);
        for to in nodes().filter(|&to| to != node && passed > 0.0 && sends(node, to)) {
            unheard[to] -= 1;
            slowest[to] = slowest[to].min(passed);
            fastest[to] = fastest[to].max(passed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paces(capacities: [f64; 4], links: &[(usize, usize)]) -> Vec<f64> {
        let speeds = [0, 1, 2, 3].map(|node| Speed { capacity: capacities[node], actual: 0.0, has_source: node == 0 });
        offered_paces(&speeds, |from, to| links.contains(&(from, to)))
    }

    #[test]
    fn a_merge_goes_at_the_pace_of_its_slow_branch() {
        assert_eq!(paces([4.0, 9.0, 2.0, 9.0], &[(0, 1), (0, 2), (2, 1), (2, 0)]), [4.0, 2.0, 4.0, 0.0]);
    }

    #[test]
    fn overloaded_nodes_in_a_circle_do_not_hide_each_other() {
        assert_eq!(paces([4.0, 2.0, 2.0, 9.0], &[(0, 1), (1, 2), (2, 1), (2, 3)]), [4.0, 4.0, 2.0, 2.0]);
    }
}
