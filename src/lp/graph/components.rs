//! Strongly connected components, for telling the links that lie on cycles from those that do not.

/// The mark of a vertex that the search has not met.
const UNSEEN: u32 = 0;

/// A graph's strongly connected components, numbered upstream first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Components {
    /// Each vertex's component.
    pub of: Vec<u32>,
    /// The vertices by component, and within one by number.
    pub order: Vec<u32>,
    /// Where each component ends in `order`.
    ends: Vec<u32>,
}

/// A vertex on the search's path.
struct Visit<I> {
    vertex: u32,
    /// The least mark that has been seen from it.
    low: u32,
    unvisited: I,
}

impl Components {
    /// Tarjan's search (1972), with one mark per vertex as in Pearce's (2016), and without recursion.
    pub fn new<I: Iterator<Item = u32>>(vertices: usize, successors: impl Fn(u32) -> I) -> Components {
        // An open vertex is marked with the length of `open` up to it, and a closed one with its component, counted down
        // from the highest mark.
        let mut marks = vec![UNSEEN; vertices];
        let (mut open, mut path, mut component) = (Vec::new(), Vec::new(), u32::MAX);
        for root in (0..vertices as u32).rev() {
            let mut next = (marks[root as usize] == UNSEEN).then_some(root);
            loop {
                if let Some(vertex) = next {
                    open.push(vertex);
                    marks[vertex as usize] = open.len() as u32;
                    path.push(Visit { vertex, low: open.len() as u32, unvisited: successors(vertex) });
                }
                let Some(Visit { vertex, low, unvisited }) = path.last_mut() else { break };
                next = unvisited.find(|&to| {
                    let mark = marks[to as usize];
                    *low = if mark == UNSEEN { *low } else { mark.min(*low) };
                    mark == UNSEEN
                });
                if next.is_none() {
                    let (mark, low) = (marks[*vertex as usize], *low);
                    path.pop();
                    if low == mark {
                        open.drain(mark as usize - 1..).for_each(|member| marks[member as usize] = component);
                        component -= 1;
                    } else if let Some(parent) = path.last_mut() {
                        parent.low = parent.low.min(low);
                    }
                }
            }
        }
        marks.iter_mut().for_each(|mark| *mark -= component + 1);
        Components::of_numbers(marks, (u32::MAX - component) as usize)
    }

    /// For a small graph that is given as (from, to) pairs.
    pub fn of_edges(vertices: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Components {
        let mut successors = vec![Vec::new(); vertices];
        edges.into_iter().for_each(|(from, to)| successors[from].push(to as u32));
        Components::new(vertices, |vertex| successors[vertex as usize].iter().copied())
    }

    /// `of` gives each vertex a component below `count`.
    pub(super) fn of_numbers(of: Vec<u32>, count: usize) -> Components {
        let (mut ends, mut order, mut start) = (vec![0; count], vec![0; of.len()], 0);
        of.iter().for_each(|&component| ends[component as usize] += 1);
        ends.iter_mut().for_each(|size| start += std::mem::replace(size, start));
        for (vertex, &component) in (0..).zip(&of) {
            order[ends[component as usize] as usize] = vertex;
            ends[component as usize] += 1;
        }
        Components { of, order, ends }
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// The members of each component, upstream components first.
    pub fn members(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        let start = |component: usize| component.checked_sub(1).map_or(0, |before| self.ends[before] as usize);
        (0..self.count()).map(move |component| &self.order[start(component)..start(component + 1)])
    }

    /// Whether each of the two vertices can reach the other.
    #[inline]
    pub fn joins(&self, one: usize, other: usize) -> bool {
        self.count() == 1 || self.of[one] == self.of[other]
    }
}
