#!/usr/bin/env bash
# Start a single-node SLURM on loopback, run a command, and stop it. Needs root, and Debian's slurm-wlm and munge.
# usage: tools/with_slurm.sh .venv/bin/python tools/check_executors.py
set -euo pipefail
# Snakemake's jobs drop SLURM_CONF, so the config must stand in /etc/slurm. A mount namespace keeps that private.
[ -n "${IN_OWN_MOUNTS:-}" ] || IN_OWN_MOUNTS=1 exec unshare --mount "$0" "$@"
state=$(mktemp -d)
mount --bind "$state" /etc/slurm
chmod 755 "$state"
daemons=()
trap 'kill "${daemons[@]}" 2> /dev/null; wait; rm -rf "$state"' EXIT
host=$(hostname -s)

cat > "$state/slurm.conf" <<CONF
ClusterName=ipdsr
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
mkdir "$state/controller" "$state/node"
(umask 077; head -c 128 /dev/urandom > "$state/munge.key")

munged --foreground --key-file "$state/munge.key" --socket "$state/munge.socket" --pid-file "$state/munge.pid" \
    --seed-file "$state/munge.seed" > "$state/munged.log" 2>&1 &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    "$daemon" -D > "$state/$daemon.log" 2>&1 &
    daemons+=($!)
done
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %T 2> /dev/null)" = idle ] && break
    sleep 1
done
timeout 30 srun true || { echo "SLURM did not start:"; tail -n 15 "$state"/*.log; exit 1; }

"$@"
echo "SLURM ran $(squeue --noheader --states completed | wc -l) jobs"
