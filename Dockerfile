# docs/deploying.md says how to run this image.
FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN mvn -B -q -Dquick -Parchive -Dmaven.test.skip=true package \
    && mkdir /opt/anabranch \
    && tar -xzf server/target/anabranch-*.tar.gz -C /opt/anabranch --strip-components 1

FROM eclipse-temurin:17-jre
COPY --from=build /opt/anabranch /opt/anabranch
RUN ln -s /opt/anabranch/anabranch /usr/local/bin/anabranch \
    && install -d -o 10001 -g 10001 /data
USER 10001:10001
WORKDIR /data
VOLUME /data
ENV ANABRANCH_BIND=0.0.0.0
EXPOSE 6379 7379 8379
ENTRYPOINT ["anabranch"]
CMD ["serve"]
