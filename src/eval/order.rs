//! Orders nodes so that each is computed after those it reads, and tells recurrences from cycles.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, Graph, NodeId, Op, Role, deeper};

pub enum Step {
    Node(NodeId),
    /// Nodes that are computed in turn at each position of an axis.
    Recurrence {
        nodes: Vec<NodeId>,
        axis: AxisId,
        backward: bool,
    },
}

impl Step {
    pub fn nodes(&self) -> &[NodeId] {
        match self {
            Self::Node(node) => std::slice::from_ref(node),
            Self::Recurrence { nodes, .. } => nodes,
        }
    }
}

/// The steps that compute `roots`, leaving out what is `done`.
pub fn plan(
    graph: &Graph,
    roots: &[NodeId],
    done: &dyn Fn(NodeId) -> bool,
) -> Result<Vec<Step>, Vec<Diagnostic>> {
    let open = |node| graph.precedents(node).into_iter().filter(|next| !done(*next)).collect();
    let roots: Vec<NodeId> = roots.iter().copied().filter(|root| !done(*root)).collect();
    let (mut steps, mut errors) = (vec![], vec![]);
    for group in components(&roots, &open) {
        if is_loop(&group, &open) {
            recurrence(graph, &group)
                .map_or_else(|error| errors.push(error), |step| steps.push(step));
        } else {
            steps.push(Step::Node(group[0]));
        }
    }
    if errors.is_empty() { Ok(steps) } else { Err(errors) }
}

type Edges<'a> = &'a dyn Fn(NodeId) -> Vec<NodeId>;

fn is_loop(group: &[NodeId], edges: Edges) -> bool {
    group.len() > 1 || edges(group[0]).contains(&group[0])
}

/// Groups of nodes that depend on each other, each after the groups that it reads (Tarjan).
fn components(roots: &[NodeId], edges: Edges) -> Vec<Vec<NodeId>> {
    #[derive(Default)]
    struct Search {
        depth: FxHashMap<NodeId, usize>,
        stack: Vec<NodeId>,
        groups: Vec<Vec<NodeId>>,
    }
    fn visit(search: &mut Search, node: NodeId, edges: Edges) -> usize {
        if let Some(depth) = search.depth.get(&node) {
            return *depth;
        }
        let depth = search.stack.len();
        search.depth.insert(node, depth);
        search.stack.push(node);
        let reached = edges(node).into_iter().map(|next| deeper(|| visit(search, next, edges)));
        let lowest = reached.fold(depth, usize::min);
        if lowest < depth {
            return lowest;
        }
        let group = search.stack.split_off(depth);
        search.depth.extend(group.iter().map(|member| (*member, usize::MAX)));
        search.groups.push(group);
        usize::MAX
    }
    let mut search = Search::default();
    for root in roots {
        visit(&mut search, *root, edges);
    }
    search.groups
}

fn recurrence(graph: &Graph, group: &[NodeId]) -> Result<Step, Diagnostic> {
    let inside: FxHashSet<NodeId> = group.iter().copied().collect();
    let within = |nodes: Vec<NodeId>| nodes.into_iter().filter(|n| inside.contains(n)).collect();
    let mut ways = vec![];
    for node in group {
        if let Op::Shift { of, axis, ahead, .. } = graph[*node].op
            && inside.contains(&of)
            && !ways.contains(&(axis, ahead))
        {
            ways.push((axis, ahead));
        }
    }
    let mut hint = "a value may use itself only through `prior` or `next`".to_owned();
    let mut culprits = group.to_vec();
    for (axis, backward) in ways {
        let name = &graph[axis].name;
        if group.iter().any(|node| !keeps_step(graph, *node, &inside, axis, backward)) {
            hint = format!(
                "a recurrence runs one way along one axis, so it cannot also reduce, select or \
                 look the other way along `{name}`"
            );
            continue;
        }
        let same_step = |node: NodeId| match graph[node].op {
            Op::Shift { axis: along, edge, .. } if along == axis => within(vec![edge]),
            _ => within(graph.precedents(node)),
        };
        let groups = components(group, &same_step);
        match groups.iter().find(|group| is_loop(group, &same_step)) {
            None => return Ok(Step::Recurrence { nodes: groups.concat(), axis, backward }),
            Some(cycle) => {
                hint = format!(
                    "a recurrence runs one way along one axis, and this part does not step along `{name}`"
                );
                culprits = cycle.clone();
            }
        }
    }
    Err(cycle(graph, &culprits).hint(hint))
}

/// Whether a node at one position of `axis` reads the loop only there or at positions already done.
fn keeps_step(
    graph: &Graph,
    node: NodeId,
    inside: &FxHashSet<NodeId>,
    axis: AxisId,
    backward: bool,
) -> bool {
    graph[node].axes.contains(&axis)
        && match &graph[node].op {
            Op::Shift { of, axis: along, ahead: way, .. }
            | Op::Running { of, axis: along, backward: way, .. } => {
                *along != axis || *way == backward || !inside.contains(of)
            }
            Op::Select { of, picks, .. } => {
                !inside.contains(of) || picks.iter().all(|(picked, _)| *picked != axis)
            }
            Op::Kernel(kernel, _) => {
                !kernel.axes().0.contains(&axis)
                    && (graph.is_swept(node) || !kernel.works_along(axis))
            }
            _ => true,
        }
}

/// Reports the shortest way from the first named value of a loop back to itself.
fn cycle(graph: &Graph, group: &[NodeId]) -> Diagnostic {
    let is_local = |role| matches!(role, Role::Local { .. });
    let items = group.iter().filter_map(|node| Some((graph.item(*node)?, *node)));
    let Some((first, start)) = items.min_by_key(|(item, _)| (is_local(item.role), item.span))
    else {
        return Diagnostic::general("a value depends on itself");
    };
    let inside: FxHashSet<NodeId> = group.iter().copied().collect();
    let mut reached_from = FxHashMap::default();
    let mut queue = std::collections::VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for next in graph.precedents(node) {
            if inside.contains(&next) && !reached_from.contains_key(&next) {
                reached_from.insert(next, node);
                queue.push_back(next);
            }
        }
    }
    let back = |node: &NodeId| reached_from.get(node).copied().filter(|from| *from != start);
    let mut between: Vec<_> =
        std::iter::successors(back(&start), back).filter_map(|node| graph.item(node)).collect();
    between.retain(|item| !is_local(item.role));
    between.reverse();
    let names = [first].into_iter().chain(between.iter().copied()).chain([first]);
    let path: Vec<&str> = names.map(|item| item.name.as_str()).collect();
    let error = Diagnostic::error(first.span, format!("`{}` depends on itself", first.name));
    let labelled = between.iter().filter(|item| item.span != first.span).take(8);
    labelled
        .fold(error, |error, item| error.label(item.span, "by way of this"))
        .note(format!("the path is {}", path.join(" → ")))
}
