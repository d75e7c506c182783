//! What the machine allows a search to use.

use std::fs;
use std::path::Path;

/// For systems that do not tell.
const ASSUMED_MEMORY: u64 = 8 << 30;

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The number after a label, in a file such as `/proc/meminfo`.
fn field(file: &str, label: &str) -> Option<u64> {
    fs::read_to_string(file)
        .ok()?
        .lines()
        .find_map(|line| line.strip_prefix(label))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// The tightest limit of the control groups that this process is in, and of those above them.
fn group_limit(membership: &str, root: &Path) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group: &Path| fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse::<u64>().ok();
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// Most of the memory that this process can get.
pub fn default_memory() -> u64 {
    let available = field("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let group = group_limit(&fs::read_to_string("/proc/self/cgroup").unwrap_or_default(), Path::new("/sys/fs/cgroup"));
    // Stacks and the allocator's reserves count against these, though they are not resident.
    let mapped = field("/proc/self/status", "VmSize:").unwrap_or(0) << 10;
    let addresses = ["Max address space", "Max data size"]
        .map(|label| field("/proc/self/limits", label).map(|limit| limit.saturating_sub(mapped) / 2));
    available.into_iter().chain(group).chain(addresses.into_iter().flatten()).min().unwrap_or(ASSUMED_MEMORY) / 5 * 4
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/memory.max", "5000\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/old/memory.limit_in_bytes", "7000\n"),
        ] {
            fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            fs::write(root.path().join(file), limit).unwrap();
        }
        assert_eq!(group_limit("0::/job/step\n", root.path()), Some(5000));
        assert_eq!(group_limit("3:cpu:/job\n4:memory:/old\n", root.path()), Some(7000));
        assert_eq!(group_limit("0::/free\n", root.path()), None);
    }
}
