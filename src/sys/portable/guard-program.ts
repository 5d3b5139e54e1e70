/** What the guard runs. It uses only sh, awk, ps, kill and sleep, which every Unix has. */

/**
 * Waits for the end of its input, which comes when the owner is gone. A line `PID LEADS GRACE_MS TO SIGNAL` describes
 * a tree, and a line `PID` takes it back. The signals that it ignores are those that go to all processes of a job.
 */
export const WAIT = [
  "trap '' HUP INT QUIT TERM USR1 USR2",
  'while read -r pid how; do if [ "$how" ]; then export "tree_$pid=$how"; else unset "tree_$pid"; fi; done',
  'exec awk "$STOP"',
].join('; ');

/** Each prints a line for each process: `PID PARENT GROUP STATE`, and from /proc also `CAUGHT NAME`. */
export const TABLE = {
  ps: 'ps -A -o pid= -o ppid= -o pgid= -o state=',
  // The name may hold spaces and parentheses of its own.
  proc: String.raw`cat /proc/[0-9]*/stat | awk '{ p = $1; n = $2; sub(/.*\) /, "") } NF > 32 { print p, $2, $3, $1, $32, n }'`,
  none: ':',
} as const;

/** Stops the trees by the rules of stop-loop.ts: a group's turn comes when one of its members has no parent left. */
export const STOP = String.raw`
function send(signal, targets) {
  return targets != "" && system("kill -s " signal " --" targets) == 0
}

function readTable(   root, line, field, rows) {
  split("", parent)
  while ((ENVIRON["TABLE"] | getline line) > 0) {
    split(line, field)
    rows++
    if (field[1] + 0 <= 1 || field[4] ~ /^[ZX]/) continue
    parent[field[1]] = field[2]
    group[field[1]] = field[3]
    # Bit 1 is SIGINT, and bit 14 SIGTERM.
    onlyInterrupt[field[1]] = int(field[5] / 2) % 2 && !(int(field[5] / 16384) % 2) && field[6] !~ /^\((ba|da|a|k|z)?sh\)$/
  }
  close(ENVIRON["TABLE"])
  # Without a table there is only the command, which stands for its group.
  blind = !rows
  if (blind) for (root in leads) if (send(0, target(root))) { parent[root] = 0; group[root] = root }
}

function target(pid) {
  return " " (blind && leads[pid] ? "-" : "") pid
}

function findMembers(   pid, grew, count) {
  for (pid in treeOf) if (!(pid in parent)) ended[pid] = 1
  for (pid in ended) delete treeOf[pid]
  split("", ended)
  do {
    grew = 0
    for (pid in parent) {
      if (pid in treeOf) continue
      if (parent[pid] in treeOf) treeOf[pid] = treeOf[parent[pid]]
      else if ((group[pid] in leads) && leads[group[pid]]) treeOf[pid] = group[pid]
      else continue
      grew = 1
    }
  } while (grew)
  for (pid in treeOf) count++
  return count
}

function ask(   pid, root, due, targets, signal) {
  for (pid in treeOf) if (!(parent[pid] in treeOf) && !((treeOf[pid], group[pid]) in asked)) due[treeOf[pid], group[pid]] = 1
  for (pid in treeOf) {
    root = treeOf[pid]
    if (!((root, group[pid]) in due) || stopSignal[root] == "" || (pid in signalled)) continue
    if (to[root] == "process" && (root in treeOf) && group[pid] == group[root]) {
      if (pid != root) continue
    } else asked[root, group[pid]] = 1
    signalled[pid] = 1
    signal = to[root] == "savers" && onlyInterrupt[pid] ? "INT" : stopSignal[root]
    targets[signal] = targets[signal] target(pid)
  }
  for (signal in targets) { send(signal, targets[signal]); send("CONT", targets[signal]) }
}

function force(elapsedMs,   pid, root, targets) {
  for (pid in treeOf) {
    root = treeOf[pid]
    if (elapsedMs >= graceMs[root]) targets = targets target(pid) (leads[root] && group[pid] == root ? " -" root : "")
  }
  send("KILL", targets)
}

# The only clock that POSIX gives awk.
function seconds() {
  srand()
  return srand()
}

BEGIN {
  for (name in ENVIRON) {
    root = substr(name, 6)
    if (name !~ /^tree_[0-9]+$/ || root + 0 <= 1) continue
    split(ENVIRON[name], field)
    leads[root] = field[1] + 0; graceMs[root] = field[2] + 0; to[root] = field[3]; stopSignal[root] = field[4]
    treeOf[root] = root
    if (graceMs[root] + 2000 > giveUpMs) giveUpMs = graceMs[root] + 2000
  }
  began = seconds()
  # What outlasts SIGKILL for two seconds is another user's.
  for (elapsedMs = 0; elapsedMs < giveUpMs; elapsedMs += 100) {
    readTable()
    if (!findMembers()) break
    ask()
    force(elapsedMs)
    system("sleep 0.1 || sleep 1")
    # Counting rounds leaves out the time that they take.
    least = (seconds() - began - 1) * 1000
    if (least > elapsedMs) elapsedMs = least
  }
}`;
