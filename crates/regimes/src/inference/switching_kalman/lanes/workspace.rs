//! The systems, edges and scratch space of each group of four regimes.

use super::layout::{Edges, Layout, cell_at};
use crate::chain::Chain;
use crate::inference::switching_kalman::expectation_correction::count_move;
use crate::inference::switching_kalman::filter::Filter;
use crate::inference::task::Expectations;
use crate::math::kalman::lanes::{Systems, gather, room_length};
use crate::math::kalman::smoother::reversal_length;
use crate::math::kalman::specialised;
use crate::math::quad::{Quad, vectors_mut};
use crate::observations::Equation;

pub(in crate::inference::switching_kalman) struct KalmanLanes {
    pub layout: Layout,
    pub(super) groups: Vec<Group>,
    pub has_merged: bool,
    /// Scratch space: an item and a reversal for each source, the odds of each edge, the spread of each
    /// source's measurements, and four more items.
    pub(super) items: Vec<Quad>,
    pub(super) reversals: Vec<Quad>,
    pub(super) odds: Vec<Quad>,
    pub(super) spreads: Vec<Quad>,
    pub(super) transposed_items: Vec<Quad>,
    pub(super) room: Vec<Quad>,
}

pub(super) struct Group {
    pub systems: Systems,
    pub edges: Edges,
    /// The probability that has gone by each edge, and the sums of the dynamics.
    pub flows: Vec<Vec<Quad>>,
    pub sums: Vec<Quad>,
}

impl KalmanLanes {
    pub fn new(chain: &Chain, filter: &Filter) -> Self {
        let layout = Layout::new(chain, filter);
        let zeros = |length: usize| vec![Quad::ZERO; length];
        let group = |(group, systems)| {
            let edges = Edges::new(chain, filter, layout, group);
            let flows = edges.into.iter().map(|edges| zeros(edges.len())).collect();
            Group {
                systems: Systems::new(systems),
                edges,
                flows,
                sums: zeros(filter.model.variables(Equation::Step).pow(2)),
            }
        };
        Self {
            layout,
            groups: filter.model.systems.chunks(4).enumerate().map(group).collect(),
            has_merged: false,
            items: zeros((layout.sources + 1) * layout.width()),
            reversals: zeros(layout.sources * (reversal_length(layout.size) + 1)),
            odds: zeros(layout.levels * (layout.regimes + 3)),
            spreads: zeros(layout.sources * filter.system(0).output.outputs()),
            transposed_items: zeros(4 * layout.width()),
            room: zeros(room_length(layout.size)),
        }
    }

    /// With one level, the reverse of [`KalmanLanes::collapse_levels`].
    pub fn restore(&self, collapsed: &[f64], sheet: &mut [Quad]) {
        let size = self.layout.size;
        specialised!(simd, size => {
            let layout = self.layout.with_size(size);
            for (group, item) in vectors_mut(simd, sheet).chunks_exact_mut(layout.width()).enumerate() {
                gather(simd, &collapsed[layout.part(group)], layout.width(), 0, item);
            }
        })
    }

    /// Moves the groups' flows and sums to the expectations.
    pub fn add_sums_to(&mut self, filter: &Filter, sums: &mut Expectations) {
        let subchains = &filter.cells.subchains;
        let regimes = self.layout.regimes;
        for regime in 0..regimes {
            let group = &mut self.groups[regime / 4];
            let take = |quad: &mut Quad| std::mem::take(&mut quad.0[regime % 4]);
            let totals = &mut sums.family[filter.model.offset(regime, Equation::Step)..];
            for (total, sum) in totals.iter_mut().zip(&mut group.sums) {
                *total += take(sum);
            }
            for (level, (edges, flows)) in group.edges.into.iter().zip(&mut group.flows).enumerate() {
                for (edge, flow) in edges.iter().zip(flows) {
                    let (from, above) =
                        edge.source.checked_sub(regimes).map_or((edge.source, 0), |level| (regime, level));
                    if let Some((old, new)) =
                        cell_at(&subchains[from], above).zip(cell_at(&subchains[regime], level))
                    {
                        count_move(
                            filter,
                            (from, old),
                            (regime, new),
                            edge.source < regimes,
                            take(flow),
                            sums.chain,
                        );
                    }
                }
            }
        }
    }
}
