#!/bin/sh
# cluster.sh FOLDER [MORE_CONF]: a two-node Slurm cluster that lives until its stdin ends, for 20 minutes at most.
# It trusts every client, so run it in a network namespace of its own. It prints a line once it takes jobs.
set -eu
export SLURM_CONF="$1/slurm.conf"

ip link set lo up
# With 127.0.0.1 as its only address, getaddrinfo's AI_ADDRCONFIG finds no IPv4, and Slurm no host.
ip address add 127.0.0.2/8 dev lo

cat > "$SLURM_CONF" <<CONF
ClusterName=brood
SlurmctldHost=localhost
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$1/state
SlurmdSpoolDir=$1/%n
SlurmctldPidFile=$1/controller.pid
SlurmdPidFile=$1/%n.pid
# No cgroups: what a job leaves behind, Slurm does not find.
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=4
NodeName=node[1-2] NodeHostname=localhost Port=[17101-17102] CPUs=2
PartitionName=all Nodes=ALL Default=YES
${2:-}
CONF

timeout 1200 slurmctld -D > "$1/controller.log" 2>&1 &
daemons=$!
for node in node1 node2; do
  timeout 1200 slurmd -D -N $node > "$1/$node.log" 2>&1 &
  daemons="$daemons $!"
done
trap 'scancel --partition=all || :; kill $daemons; wait' EXIT

timeout 60 sh -c 'until [ "$(sinfo --noheader --format=%D,%T 2>&1)" = 2,idle ]; do sleep 0.1; done'
echo ready
cat > /dev/null
