rulepack:
  image: python:3.12
  script:
    # Set the variable RULEPACK_GIT to the address of your copy of rulepack.
    - pip install "rulepack @ git+$RULEPACK_GIT"
    - rulepack build --junit build.xml --html build.html
  artifacts:
    when: always
    expose_as: build
    paths: [build.html]
    reports:
      junit: build.xml
