#!/bin/sh
':' //; if [ "${TSLD_RESIDENT-}" = 1 ]; then
':' //;   tsld_dist=$0; [ -L "$0" ] && tsld_dist=$(readlink -f -- "$0" 2>/dev/null)
':' //;   tsld_dist=${tsld_dist%/*}/../dist tsld_release=
':' //;   [ -r "$tsld_dist/resident.sh" ] && . "$tsld_dist/resident.sh"
':' //; fi
':' //; [ -d /sys/devices/system/cpu/cpu0 ] && [ ! -d /sys/devices/system/cpu/cpu4 ] && exec node --v8-pool-size=0 -- "$0" "$@"
':' //; exec node -- "$0" "$@"
require("../dist/launch.cjs").launch();
