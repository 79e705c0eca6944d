# Fuseki with one dataset, /ds, that takes updates. It has no password: publish its port on loopback only.
FROM maven:3.9-eclipse-temurin-21 AS download
ARG VERSION=5.6.0
RUN mvn -B -q dependency:copy -Dartifact=org.apache.jena:jena-fuseki-server:${VERSION} -DoutputDirectory=/download \
 && mv /download/jena-fuseki-server-${VERSION}.jar /download/fuseki.jar

FROM eclipse-temurin:21-jre
COPY --from=download /download/fuseki.jar /opt/fuseki.jar
RUN mkdir -m 777 /fuseki
WORKDIR /fuseki
USER nobody
EXPOSE 3030
ENTRYPOINT ["java", "-jar", "/opt/fuseki.jar", "--port=3030"]
CMD ["--mem", "/ds"]
