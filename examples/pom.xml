<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <!-- Builds every example against the packaged jar. No example inherits from this file. -->
  <groupId>com.example</groupId>
  <artifactId>examples</artifactId>
  <version>1.0</version>
  <packaging>pom</packaging>

  <modules>
    <module>support/packaged-jar</module>
    <module>module-path</module>
    <module>bucket4j</module>
    <module>migration</module>
    <module>spring-boot</module>
    <module>spring-boot-redis</module>
    <module>hibernate</module>
    <module>support/boot-4</module>
  </modules>

  <profiles>
    <profile>
      <id>checks</id>
      <modules>
        <module>support/checks</module>
      </modules>
    </profile>
  </profiles>
</project>
