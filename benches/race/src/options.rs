//! The command line.

use std::num::NonZeroU32;

use crate::Result;
use crate::contender::Contender;
use crate::measure::Measure;
use crate::workload::Workload;

pub const USAGE: &str = "\
Usage: race [MEASURE]... [OPTION]...

Measures (all of them, if none is named):
  check          only check the servers' responses
  instructions   instructions per request, by callgrind
  throughput     requests per second and p99 latency, by wrk and h2load
  distance       an HTTP/2 upload with 100 ms of round trip
  memory         memory per idle connection
  sharing        linkroute's writes to memory that all cores share
  routes         linkroute's cost per request and assembly time as routes are added
  builds         debug build times of linkroute and axum

Options:
  -c, --contenders LIST  of linkroute,linkroute-per-core,linkroute-nested,
                         axum,actix-web,xitca-web,hyper,nginx
  -w, --workloads LIST   of plain,x16,params,json,middleware,large,
                         stack,compress,gzip,gzip-tuned,
                         json-500,form,404,file-4k,file-1m,
                         upload,h2,tls,ws,subscribers,session,jwt,log
  --requests N           requests that callgrind counts of a small workload [2000]
  --rounds N             rounds that a median is taken over [5]
  --seconds N            length of one run under load [1]
  --connections N        idle connections [4000]
  --routes LIST          sizes of the route table [10,1000,10000]
  --build-routes N       routes in the program that is rebuilt [500]
  --build-rounds N       builds that a median is taken over [3]
";

/// What to measure, and at what size.
pub struct Options {
    pub measures: Vec<Measure>,
    pub contenders: Vec<Contender>,
    pub workloads: Vec<Workload>,
    pub requests: u32,
    pub rounds: u32,
    pub seconds: u32,
    pub connections: u32,
    /// Ascending, without repeats.
    pub routes: Vec<u32>,
    pub build_routes: u32,
    pub build_rounds: u32,
}

impl Options {
    pub fn parse(arguments: Vec<String>) -> Result<Self> {
        let mut options = Self {
            measures: Vec::new(),
            contenders: Contender::ALL.to_vec(),
            workloads: Workload::ALL.to_vec(),
            requests: 2000,
            rounds: 5,
            seconds: 1,
            connections: 4000,
            routes: vec![10, 1000, 10_000],
            build_routes: 500,
            build_rounds: 3,
        };
        let mut arguments = arguments.into_iter();
        while let Some(word) = arguments.next() {
            if word.starts_with('-') {
                let value = arguments
                    .next()
                    .ok_or_else(|| format!("{word} needs a value"))?;
                options.set(&word, &value)?;
            } else {
                options.measures.push(Measure::named(&word)?);
            }
        }
        if options.measures.is_empty() {
            options.measures = Measure::ALL.to_vec();
        }
        options.routes.sort_unstable();
        options.routes.dedup();
        Ok(options)
    }

    /// Each chosen workload with each chosen contender that serves it.
    pub fn entries(&self) -> Vec<(Contender, Workload)> {
        let entries = self.workloads.iter().flat_map(|&workload| {
            let serving = self
                .contenders
                .iter()
                .filter(move |contender| contender.serves(workload));
            serving.map(move |&contender| (contender, workload))
        });
        entries.collect()
    }

    fn set(&mut self, flag: &str, value: &str) -> Result<()> {
        match flag {
            "-c" | "--contenders" => self.contenders = list(value, Contender::named)?,
            "-w" | "--workloads" => self.workloads = list(value, Workload::named)?,
            "--requests" => self.requests = count(value)?,
            "--rounds" => self.rounds = count(value)?,
            "--seconds" => self.seconds = count(value)?,
            "--connections" => self.connections = count(value)?,
            "--routes" => self.routes = list(value, count)?,
            "--build-routes" => self.build_routes = count(value)?,
            "--build-rounds" => self.build_rounds = count(value)?,
            _ => return Err(format!("unknown option {flag}; see --help").into()),
        }
        Ok(())
    }
}

/// A closed set of things that the command line picks by name.
pub trait Choice: Copy + 'static {
    const ALL: &'static [Self];

    fn name(self) -> &'static str;

    fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|choice| choice.name() == name);
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|choice| choice.name()).collect();
            format!("`{name}` is not one of {}", names.join(", ")).into()
        })
    }
}

fn list<T>(value: &str, item: fn(&str) -> Result<T>) -> Result<Vec<T>> {
    value.split(',').map(item).collect()
}

fn count(value: &str) -> Result<u32> {
    let count = value.parse().map(NonZeroU32::get);
    Ok(count.map_err(|_| format!("`{value}` is not a positive whole number"))?)
}
