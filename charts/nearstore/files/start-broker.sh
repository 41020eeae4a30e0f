# Starts Kafka with SERVER_PROPERTIES and the password, and formats its volume if that is new.
# The image's own script needs a writable root, and the password in a variable.
set -eu
volume=/var/lib/kafka/data
properties=/tmp/server.properties

password=$(cat /etc/nearstore/kafka/password)
case $password in
  '' | *[!A-Za-z0-9+/=_.-]*)
    echo "Kafka's password must be one line of letters, digits and + / = _ . -" >&2
    exit 1
    ;;
esac

# Empty voters can outvote the one that has the data, which then drops it.
if [ -s $volume/brokers ] && [ "$(cat $volume/brokers)" != "$BROKERS" ]; then
  echo "This volume was made with broker.replicas $(cat $volume/brokers), not $BROKERS." \
    "Set that value back; docs/operate/kubernetes.md says how to move the data." >&2
  exit 1
fi

login="org.apache.kafka.common.security.plain.PlainLoginModule required"
login="$login username=\"nearstore\" password=\"$password\" user_nearstore=\"$password\";"
cat > $properties <<END
$SERVER_PROPERTIES
node.id=${POD_NAME##*-}
log.dirs=$volume/logs
listener.name.client.plain.sasl.jaas.config=$login
listener.name.quorum.plain.sasl.jaas.config=$login
END

if [ ! -e $volume/logs/meta.properties ]; then
  echo "$BROKERS" > $volume/brokers
  java kafka.tools.StorageTool format --cluster-id="$CLUSTER_ID" --config=$properties
fi
exec java "$@" kafka.Kafka $properties
