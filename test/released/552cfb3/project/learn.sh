echo "$GREETING from ${SEED:-a single run}"
[ ! -e fail."$SEED" ] || exit 3
[ ! -e hang."$SEED" ] || { touch hanging; exec sleep 60; }
