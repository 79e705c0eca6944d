# Stores that last, on loopback:
#   docker compose up fuseki     then  --endpoint http://localhost:3030/ds
#   docker compose up graphdb    then create the repository, and  --endpoint http://localhost:7200/repositories/rulepack
#     curl -X PUT -H 'Content-Type: text/turtle' --data-binary @graphdb-repository.ttl http://localhost:7200/repositories/rulepack
services:
  fuseki:
    build: .
    command: ["--tdb2", "--loc=/fuseki/data", "--update", "/ds"]
    ports: ["127.0.0.1:3030:3030"]
    volumes: ["fuseki:/fuseki"]
  graphdb:
    image: ontotext/graphdb:10.8.4
    ports: ["127.0.0.1:7200:7200"]
    volumes: ["graphdb:/opt/graphdb/home"]

volumes:
  fuseki:
  graphdb:
