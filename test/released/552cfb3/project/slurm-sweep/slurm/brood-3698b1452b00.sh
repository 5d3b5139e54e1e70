#!/bin/sh
exec '/usr/bin/node' '/opt/brood/dist/cli.cjs' 'sweep-task' '/srv/robot/slurm-sweep/slurm/brood-3698b1452b00.json'
