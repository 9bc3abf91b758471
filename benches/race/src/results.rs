//! Figures by contender and workload, and their tables.

use crate::contender::Contender;
use crate::options::{Choice, Options};
use crate::stats::median;
use crate::table::{Table, figure};
use crate::workload::Workload;

#[derive(Default)]
pub struct Results(Vec<(Contender, Workload, f64)>);

impl Results {
    pub fn add(&mut self, contender: Contender, workload: Workload, value: f64) {
        self.0.push((contender, workload, value));
    }

    pub fn median(&self, contender: Contender, workload: Workload) -> Option<f64> {
        let own = self
            .0
            .iter()
            .filter(|(c, w, _)| (*c, *w) == (contender, workload));
        median(own.map(|(_, _, value)| *value))
    }

    /// A table for the small workloads and one for the service's, without empty rows or columns.
    pub fn tables(&self, title: &str, options: &Options) -> String {
        let (small, service): (Vec<_>, Vec<_>) = options
            .workloads
            .iter()
            .partition(|workload| workload.setup().is_none());
        let tables =
            [small, service].map(|workloads| self.table(title, &options.contenders, &workloads));
        let tables: Vec<_> = tables.iter().flatten().map(Table::to_string).collect();
        tables.join("\n")
    }

    fn table(
        &self,
        title: &str,
        contenders: &[Contender],
        workloads: &[Workload],
    ) -> Option<Table> {
        let has = |contender, workload| self.median(contender, workload).is_some();
        let mut contenders = contenders.to_vec();
        contenders.retain(|&contender| workloads.iter().any(|&workload| has(contender, workload)));
        let mut table = Table::new(title, contenders.iter().map(|contender| contender.name()));
        for &workload in workloads {
            if contenders.iter().any(|&contender| has(contender, workload)) {
                let medians = contenders
                    .iter()
                    .map(|&contender| self.median(contender, workload));
                let decimals = |median: Option<f64>| usize::from(median < Some(100.0));
                table.row(
                    workload.name(),
                    medians.map(|median| figure(median, decimals(median))),
                );
            }
        }
        (!contenders.is_empty()).then_some(table)
    }
}
