<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.springframework.boot</groupId>
    <artifactId>spring-boot-starter-parent</artifactId>
    <version>4.2.0</version>
    <relativePath/>
  </parent>

  <!-- Builds the sources of the Spring Boot examples once more, on Boot 4. -->
  <groupId>com.example</groupId>
  <artifactId>boot-4</artifactId>
  <version>1.0</version>
  <packaging>pom</packaging>

  <modules>
    <module>spring-boot</module>
    <module>spring-boot-redis</module>
    <module>hibernate</module>
  </modules>

  <properties>
    <!-- Each module names its example. -->
    <sources>${project.basedir}/../../../${example}/src</sources>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.collisioncache</groupId>
      <artifactId>collision</artifactId>
      <version>1.1.0</version>
    </dependency>
    <dependency>
      <groupId>org.springframework.boot</groupId>
      <artifactId>spring-boot-starter-cache</artifactId>
    </dependency>

    <dependency>
      <groupId>org.junit.jupiter</groupId>
      <artifactId>junit-jupiter</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>${sources}/main/java</sourceDirectory>
    <testSourceDirectory>${sources}/test/java</testSourceDirectory>
    <resources>
      <resource>
        <directory>${sources}/main/resources</directory>
      </resource>
    </resources>
    <testResources>
      <testResource>
        <directory>${sources}/test/resources</directory>
      </testResource>
    </testResources>
  </build>
</project>
