//! The command line. Each command parses its flags and calls the libraries.

mod answer;
mod checking;
mod dedup;
mod eval;
mod export;
mod hash;
mod import;
mod index;
mod info;
mod init;
mod learn;
mod paper;
mod search;
mod spot;
mod train;
mod watch;

use std::ffi::OsString;
use std::io::ErrorKind;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use flyhash_formats::message::Usage;
use flyhash_formats::output::print;

use crate::flags::{advised, from};
use crate::terminal::note;

/// The fruit fly's similarity hash: similar vectors get similar tags
#[derive(Parser)]
#[command(
    name = "flycli",
    version,
    after_help = "Example:\n  flycli hash samples/digits.csv"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to work on [default: one a core]
    #[arg(long, global = true, value_name = "N", value_parser = from(1..=1024))]
    threads: Option<usize>,
}

#[derive(Subcommand)]
enum Command {
    Hash(hash::Hash),
    Init(init::Init),
    Train(train::Train),
    Eval(eval::Eval),
    Paper(paper::Paper),
    Index(index::Index),
    Search(search::Search),
    Dedup(dedup::Dedup),
    Learn(learn::Learn),
    Classify(answer::Classify),
    Estimate(answer::Estimate),
    Novelty(answer::Novelty),
    Spot(spot::Spot),
    Watch(watch::Watch),
    Export(export::Export),
    Import(import::Import),
    Info(info::Info),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  flycli completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn dispatch(cli: Cli) -> Result<()> {
    if let Some(threads) = cli.threads {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .use_current_thread()
            .build_global()?;
    }
    match cli.command {
        Command::Hash(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Train(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Paper(command) => command.run(),
        Command::Index(command) => command.run(),
        Command::Search(command) => command.run(),
        Command::Dedup(command) => command.run(),
        Command::Learn(command) => command.run(),
        Command::Classify(command) => command.run(),
        Command::Estimate(command) => command.run(),
        Command::Novelty(command) => command.run(),
        Command::Spot(command) => command.run(),
        Command::Watch(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Export(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "flycli", &mut script);
            print(script)
        }
    }
}

/// Runs a command line, of which a process has one. The status is 0 when done, 1 for bad data or
/// I/O, and 2 for wrong usage.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let Err(error) = dispatch(Cli::parse_from(arguments)).map_err(advised) else {
        return 0;
    };
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
    {
        return 0;
    }
    note(format_args!("{error:#}"));
    if error.is::<Usage>() { 2 } else { 1 }
}
